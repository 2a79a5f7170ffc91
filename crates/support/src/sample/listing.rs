//! All of a proposer's candidates by number, and a way through them in random order.

use foldhash::HashMap;
use rand::{Rng, RngExt};

/// Maps the numbers below [`Listing::len`] to candidates, each a slot and a slot or a variant.
pub(super) enum Listing {
    /// Every slot with every variant.
    Grid { slots: u64, variants: u64 },
    /// Every row with one holder of each other value.
    Updates(Groups),
    /// Every pair of rows that hold different values. `pairs_to[g]` counts the pairs whose first
    /// row is in a group up to `g`.
    Swaps { groups: Groups, pairs_to: Vec<u64> },
}

/// Slots, with those that hold the same value next to each other.
pub(super) struct Groups {
    slots: Vec<u64>,
    /// Group `g` is `slots[bounds[g]..bounds[g + 1]]`.
    bounds: Vec<u64>,
}

impl Listing {
    /// `cells` pairs the hash of each row's value with its slot.
    pub fn updates(cells: Vec<(u128, u64)>) -> Self {
        Self::Updates(Groups::new(cells))
    }

    pub fn swaps(cells: Vec<(u128, u64)>) -> Self {
        let groups = Groups::new(cells);
        let pairs_to = groups.bounds.windows(2).scan(0, |pairs, group| {
            *pairs += (group[1] - group[0]) * (groups.rows() - group[1]);
            Some(*pairs)
        });
        Self::Swaps { pairs_to: pairs_to.collect(), groups }
    }

    pub fn len(&self) -> u64 {
        match self {
            Self::Grid { slots, variants } => slots * variants,
            Self::Updates(groups) => groups.rows() * groups.others(),
            Self::Swaps { pairs_to, .. } => pairs_to.last().copied().unwrap_or(0),
        }
    }

    pub fn get(&self, number: u64) -> (u64, u64) {
        match self {
            Self::Grid { variants, .. } => (number / variants, number % variants),
            Self::Updates(groups) => {
                let (row, other) = (number / groups.others(), (number % groups.others()) as usize);
                // Step over the row's own group.
                let other = other + usize::from(groups.bounds[other + 1] > row);
                groups.pair(row, groups.bounds[other])
            }
            Self::Swaps { groups, pairs_to } => {
                let group = pairs_to.partition_point(|&pairs| pairs <= number);
                let (start, end) = (groups.bounds[group], groups.bounds[group + 1]);
                let (pair, later) = (pairs_to[group] - 1 - number, groups.rows() - end);
                groups.pair(start + pair / later, end + pair % later)
            }
        }
    }
}

impl Groups {
    fn new(mut cells: Vec<(u128, u64)>) -> Self {
        cells.sort_unstable();
        let mut bounds = vec![0];
        for group in cells.chunk_by(|a, b| a.0 == b.0) {
            bounds.push(bounds[bounds.len() - 1] + group.len() as u64);
        }
        Self { slots: cells.into_iter().map(|(_, slot)| slot).collect(), bounds }
    }

    fn rows(&self) -> u64 {
        self.slots.len() as u64
    }

    /// How many values a row does not hold.
    fn others(&self) -> u64 {
        self.bounds.len().saturating_sub(2) as u64
    }

    fn pair(&self, first: u64, second: u64) -> (u64, u64) {
        (self.slots[first as usize], self.slots[second as usize])
    }
}

/// A Fisher-Yates shuffle of `0..len` that stores only the entries which have moved.
#[derive(Default)]
pub(super) struct Shuffle {
    left: u64,
    moved: HashMap<u64, u64>,
}

impl Shuffle {
    pub fn new(len: u64) -> Self {
        Self { left: len, moved: HashMap::default() }
    }

    pub fn next(&mut self, rng: &mut impl Rng) -> Option<u64> {
        self.left = self.left.checked_sub(1)?;
        let last = self.moved.remove(&self.left).unwrap_or(self.left);
        match rng.random_range(0..=self.left) {
            at if at == self.left => Some(last),
            at => Some(self.moved.insert(at, last).unwrap_or(at)),
        }
    }
}
