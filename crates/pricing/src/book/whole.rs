//! Prices from covers by whole offers, in a form that is exact for any set in bounded time.
//!
//! The cheapest whole cover `W(A)` is monotone and subadditive, but NP-hard to find. Let `T(t)` be
//! the items that no offer below the price `t` holds. For a depth `k`, the price here is
//!
//! ```text
//! max over t of min((k + 1) t, W(A ∩ T(t)))
//! ```
//!
//! Keeping to a fixed set of items, the minimum with a constant, and a maximum all preserve both
//! properties. Every offer that helps to cover `T(t)` costs at least `t`, so a cover below the
//! constant has at most `k` parts, and a search to depth `k` finds it.

use crate::lp::{Matrix, Meter};

/// No search has more leaves than this.
const LEAVES: f64 = 2e8;

/// Deeper searches would change few prices.
const DEEPEST: u32 = 4;

/// The most entries, of one bit each, in the table of which offers hold which columns: 256 MB.
const LARGEST_TABLE: usize = 1 << 31;

/// The search for whole covers by the rows of one matrix, which are in rising order of price.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct WholeCovers {
    depth: u32,
    /// The matrix as bits, with `words` for each row.
    table: Vec<u64>,
    words: usize,
}

/// What a set costs.
#[derive(Default)]
pub(crate) struct WholePrice {
    pub price: f64,
    /// The offers that keep the price from being higher.
    pub parts: Vec<u32>,
    /// Whether they cover the whole set for that price, so that no fractional cover is dearer.
    pub is_cover: bool,
}

/// A column to be covered, and the least that this costs.
#[derive(Clone, Copy)]
struct Need {
    column: u32,
    cheapest: f64,
}

impl WholeCovers {
    /// The greatest depth that `matrix` allows, which is 0 if it is too large for any.
    pub fn deepest(matrix: &Matrix) -> u32 {
        let degree = matrix.columns.iter().map(<[u32]>::len).max().unwrap_or(0) as f64;
        let fits = matrix.rows.len().saturating_mul(matrix.columns.len()) <= LARGEST_TABLE;
        (1..=DEEPEST).rfind(|&depth| fits && degree.powi(depth as i32) <= LEAVES).unwrap_or(0)
    }

    /// There is none at depth 0. `depth` is at most [`deepest`](Self::deepest).
    pub fn new(matrix: &Matrix, depth: u32) -> Option<Self> {
        (depth > 0).then(|| {
            let words = matrix.columns.len().div_ceil(64);
            let mut table = vec![0; matrix.rows.len() * words];
            for (row, columns) in matrix.rows.iter().enumerate() {
                for &column in columns {
                    table[row * words + column as usize / 64] |= 1 << (column % 64);
                }
            }
            Self { depth, table, words }
        })
    }

    pub fn depth(&self) -> u32 {
        self.depth
    }

    /// Whether two rows share a column.
    pub fn meet(&self, one: u32, other: u32) -> bool {
        self.row(one).iter().zip(self.row(other)).any(|(one, other)| one & other != 0)
    }

    /// The price of `columns`, or `limit` if that is lower. The offers are the rows that have a `cost`.
    pub fn price(
        &self,
        matrix: &Matrix,
        columns: &[u32],
        cost: impl Fn(u32) -> Option<f64>,
        limit: f64,
        meter: &mut Meter,
    ) -> WholePrice {
        let need = |&column: &u32| {
            let cheapest = matrix.columns[column].iter().find_map(|&offer| cost(offer));
            Need { column, cheapest: cheapest.unwrap_or(limit) }
        };
        // In this order, each `A ∩ T(t)` is a prefix.
        let mut needs = Vec::from_iter(columns.iter().map(need));
        needs.sort_by(|a, b| b.cheapest.total_cmp(&a.cheapest));
        meter.add(40 * needs.len());
        let Some(least) = needs.first().map(|need| need.cheapest.min(limit)) else {
            return WholePrice { is_cover: true, ..WholePrice::default() };
        };
        let cap = |end: usize| (f64::from(self.depth + 1) * needs[end - 1].cheapest).min(limit);
        // Of prefixes with one cap, the longest costs most.
        let matters =
            |&end: &usize| cap(end) > least && (end == needs.len() || cap(end + 1) < cap(end));
        let ends = Vec::from_iter((1..=needs.len()).filter(matters));

        // Longer prefixes have dearer covers and lower caps, so the maximum is where the two cross.
        let (mut found, mut ends) =
            (WholePrice { price: least, ..WholePrice::default() }, &ends[..]);
        while let Some(&end) = ends.get(ends.len() / 2) {
            let (chosen, cover) = Default::default();
            let mut search =
                Search { covers: self, matrix, cost: &cost, meter, best: cap(end), chosen, cover };
            search.extend(&needs[..end], 0.0);
            found.price = found.price.max(search.best);
            if search.cover.is_empty() {
                ends = &ends[..ends.len() / 2];
            } else {
                (found.parts, found.is_cover) = (search.cover, end == needs.len());
                ends = &ends[ends.len() / 2 + 1..];
            }
        }
        found
    }

    fn row(&self, row: u32) -> &[u64] {
        &self.table[row as usize * self.words..][..self.words]
    }
}

/// Branch and bound for the cheapest cover below `best`.
struct Search<'a, Cost> {
    covers: &'a WholeCovers,
    matrix: &'a Matrix,
    cost: Cost,
    meter: &'a mut Meter,
    best: f64,
    /// The cover that costs `best`, once there is one.
    cover: Vec<u32>,
    chosen: Vec<u32>,
}

impl<Cost: Fn(u32) -> Option<f64>> Search<'_, Cost> {
    /// Tries each offer that holds the first of `needs`, after `spent` on those chosen so far.
    fn extend(&mut self, needs: &[Need], spent: f64) {
        let mut left = Vec::new();
        for &offer in &self.matrix.columns[needs[0].column] {
            let Some(spent) = (self.cost)(offer).map(|cost| spent + cost) else { continue };
            if spent >= self.best {
                return;
            }
            let row = self.covers.row(offer);
            let is_left =
                |need: &Need| row[need.column as usize / 64] >> (need.column % 64) & 1 == 0;
            let Some(next) = needs.iter().position(is_left) else {
                self.best = spent;
                self.cover = self.chosen.iter().copied().chain([offer]).collect();
                return;
            };
            self.meter.add(10 + next);
            let has_room = self.chosen.len() + 1 < self.covers.depth as usize;
            if has_room && spent + needs[next].cheapest < self.best {
                left.clear();
                left.extend(needs[next..].iter().copied().filter(is_left));
                self.meter.add(2 * needs.len());
                self.chosen.push(offer);
                self.extend(&left, spent);
                self.chosen.pop();
            }
        }
    }
}
