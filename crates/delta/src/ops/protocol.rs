//! What operators are asked, and how they answer.

use std::borrow::Cow;

use roaring::RoaringBitmap;

use crate::abort::{Result, decline};
use crate::data::{Batch, Buckets, Datum, RowSet, gather};
use crate::expr::{Expr, Input};

/// Where an operator sends its rows.
pub(crate) type Sink<'a> = &'a mut dyn FnMut(Batch) -> Result<()>;

/// The tags whose rows cannot be vouched for. Whatever rows were given for them mean nothing.
pub(crate) type Doubts = RoaringBitmap;

/// Requests for the rows on which `keys` have given values. A row is tagged with its probe.
pub(crate) struct Probes {
    pub len: usize,
    /// For each parameter of a correlated operator, its value in each probe.
    pub params: Vec<Vec<Datum>>,
    pub keys: Vec<Expr>,
    /// For each key, its value in each probe. NULL matches NULL.
    pub values: Vec<Vec<Datum>>,
    /// Whether it is known that no two probes are alike.
    pub are_distinct: bool,
}

impl Probes {
    /// One request for every row.
    pub fn everything() -> Self {
        Self::calls(1, Vec::new())
    }

    /// Requests for every row, one for each of some distinct values of the parameters.
    pub fn calls(len: usize, params: Vec<Vec<Datum>>) -> Self {
        Self { len, params, keys: Vec::new(), values: Vec::new(), are_distinct: true }
    }

    /// One request for each distinct row of `params` and `values`, and which one stands for each row.
    pub fn distinct(
        len: usize,
        params: &[Vec<Datum>],
        keys: Vec<Expr>,
        values: &[&Vec<Datum>],
    ) -> (Self, Vec<u32>) {
        let columns: Vec<&Vec<Datum>> = params.iter().chain(values.iter().copied()).collect();
        let (distinct, ids) = RowSet::of(&vec![0; len], &columns);
        let mut columns = distinct.all_columns();
        let values = columns.split_off(params.len());
        (Self { len: distinct.len(), params: columns, keys, values, are_distinct: true }, ids)
    }

    /// The requests at some distinct positions.
    pub fn take(self, positions: &[u32]) -> Self {
        let take =
            |columns: &[Vec<Datum>]| columns.iter().map(|it| gather(it, positions)).collect();
        Self {
            len: positions.len(),
            params: take(&self.params),
            values: take(&self.values),
            ..self
        }
    }

    /// The same requests, with the keys spelt over another operator's columns.
    pub fn rekeyed(&self, rewrite: impl Fn(&Expr) -> Expr) -> Self {
        let keys = self.keys.iter().map(rewrite).collect();
        Self { params: self.params.clone(), keys, values: self.values.clone(), ..*self }
    }
}

/// The what-ifs whose deltas are wanted. A row is tagged with its case.
pub(crate) enum Cases {
    /// One for each neighbour that is being worked on, tagged with the neighbour's number.
    Neighbours,
    /// Calls of a correlated operator, tagged by position: a neighbour and parameters for each.
    Calls { neighbours: Vec<u32>, params: Vec<Vec<Datum>> },
}

impl Cases {
    pub fn params(&self) -> &[Vec<Datum>] {
        match self {
            Self::Neighbours => &[],
            Self::Calls { params, .. } => params,
        }
    }

    pub fn params_of(&self, tags: &[u32]) -> Vec<Vec<Datum>> {
        self.params().iter().map(|param| gather(param, tags)).collect()
    }

    pub fn neighbours_of(&self, tags: &[u32]) -> Vec<u32> {
        match self {
            Self::Neighbours => tags.to_vec(),
            Self::Calls { neighbours, .. } => gather(neighbours, tags),
        }
    }

    /// Pairs each case with each position of `wanted` that holds its neighbour.
    pub fn matching(&self, wanted: &[u32]) -> (Vec<u32>, Vec<u32>) {
        match self {
            Self::Neighbours => (wanted.to_vec(), (0..wanted.len() as u32).collect()),
            Self::Calls { neighbours, .. } => {
                let positions = Buckets::of_positions(wanted);
                let pairs =
                    |(tag, &neighbour)| positions.get(neighbour).iter().map(move |&at| (tag, at));
                (0..).zip(neighbours).flat_map(pairs).unzip()
            }
        }
    }

    /// Probes for the base rows of some groups, each a case and values of `keys`, and which probe
    /// serves each group. Cases with the same parameters share a probe.
    pub fn probes_for(&self, groups: &RowSet, ids: &[u32], keys: Vec<Expr>) -> (Probes, Vec<u32>) {
        let params = self.params_of(&gather(groups.tags(), ids));
        let values = groups.columns(ids.iter().copied());
        Probes::distinct(ids.len(), &params, keys, &Vec::from_iter(&values))
    }
}

/// The positions of `links` that lead to a doubtful tag.
pub(super) fn inherited(doubts: &Doubts, links: &[u32]) -> impl Iterator<Item = u32> {
    let links = if doubts.is_empty() { &[] } else { links };
    (0..).zip(links).filter_map(|(position, &link)| doubts.contains(link).then_some(position))
}

/// Multiplies each weight by that of the row that it is joined with.
pub(super) fn multiply(weights: &mut [i64], factors: &[i64], rows: &[u32]) -> Result<()> {
    for (weight, &row) in weights.iter_mut().zip(rows) {
        *weight = weight.saturating_mul(factors[row as usize]);
    }
    // Below this, no sum of weights that could be computed in time overflows.
    if weights.iter().any(|weight| weight.unsigned_abs() > 1 << 30) {
        decline!("a join gives over a billion copies of one row");
    }
    Ok(())
}

/// A batch as the input of an expression, with the parameters of each tag.
pub(super) struct Tagged<'a>(pub &'a Batch, pub &'a [Vec<Datum>]);

impl Input for Tagged<'_> {
    fn len(&self) -> usize {
        self.0.len()
    }

    fn column(&self, column: usize) -> Cow<'_, [Datum]> {
        self.0.column(column)
    }

    fn param(&self, param: usize) -> Cow<'_, [Datum]> {
        gather(&self.1[param], &self.0.tags).into()
    }
}

impl Input for Batch {
    fn len(&self) -> usize {
        self.len()
    }

    fn column(&self, column: usize) -> Cow<'_, [Datum]> {
        self.columns[column].as_slice().into()
    }
}
