//! The known buyers as data: a valuation, and how many items of each label the edge holds.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use qprice_hypergraph::{Hypergraph, Label};
use rayon::prelude::*;

use crate::cancel::Cancel;

/// The most effects that are estimated. Each step of a regression takes the cube of their number.
const MOST_EFFECTS: usize = 200;

pub(super) struct Sample {
    /// Those with a valuation above 0. No price earns from the others.
    pub buyers: Vec<Buyer>,
    /// The geometric mean of the valuations, of the edges that are not empty if there are any.
    pub unit: f64,
    /// By label, and then for the items without one: the effects that make up its log weight.
    pub effects_of: Vec<Vec<usize>>,
    /// What each effect belongs to.
    pub effects: Vec<Level>,
}

pub(super) struct Buyer {
    pub value: f64,
    /// The logarithm of the valuation, in units.
    pub log_value: f64,
    pub size: u64,
    /// The labels in its edge, each with a number of items.
    pub counts: Vec<(usize, f64)>,
}

/// A label's weight is a product of effects, so that a column which few buyers ask for weighs about
/// as much as the others of its table.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Level {
    Table,
    Column,
    Kind,
}

impl Sample {
    pub fn new(
        graph: &Hypergraph,
        buyers: impl Iterator<Item = (usize, f64)>,
        cancel: &Cancel,
    ) -> Self {
        let paying = Vec::from_iter(buyers.filter(|&(_, value)| value > 0.0));
        let buyer = |(edge, value): (usize, f64)| {
            cancel.check();
            let items = &graph.edges()[edge].items;
            let labelled = graph.labels().iter().map(|label| items.intersection_len(&label.items));
            let mut counts = Vec::from_iter(labelled);
            counts.push(items.len() - counts.iter().sum::<u64>());
            let counts = counts.into_iter().enumerate().filter(|&(_, count)| count > 0);
            let counts = counts.map(|(label, count)| (label, count as f64)).collect();
            Buyer { value, log_value: value.ln(), size: items.len(), counts }
        };
        let mut buyers: Vec<_> = paying.into_par_iter().map(buyer).panic_fuse().collect();
        let all_are_empty = buyers.iter().all(Buyer::is_empty);
        let typical = buyers.iter().filter(|buyer| all_are_empty || !buyer.is_empty());
        let log_unit = mean(typical.map(|buyer| buyer.log_value));
        buyers.iter_mut().for_each(|buyer| buyer.log_value -= log_unit);
        let (effects, effects_of) = effects(graph.labels(), &buyers);
        Self { buyers, unit: log_unit.exp(), effects_of, effects }
    }

    /// The buyers whose edges have items, and so something to predict a valuation from.
    pub fn nonempty(&self) -> impl Iterator<Item = &Buyer> {
        self.buyers.iter().filter(|buyer| !buyer.is_empty())
    }
}

impl Buyer {
    pub fn is_empty(&self) -> bool {
        self.size == 0
    }

    /// What its items weigh together.
    pub fn worth(&self, weights: &[f64]) -> f64 {
        self.counts.iter().map(|&(label, count)| count * weights[label]).sum()
    }
}

/// The effects that most buyers have a bearing on, and those of each label among them.
fn effects(labels: &[Label], buyers: &[Buyer]) -> (Vec<Level>, Vec<Vec<usize>>) {
    let mut uses = vec![0; labels.len() + 1];
    buyers.iter().flat_map(|buyer| &buyer.counts).for_each(|&(label, _)| uses[label] += 1);
    let mut members = BTreeMap::<_, Vec<usize>>::new();
    for (at, Label { table, column, kind, .. }) in labels.iter().enumerate() {
        let keys = [
            (Level::Table, table, None),
            (Level::Column, table, column.as_ref()),
            (Level::Kind, kind, None),
        ];
        keys.into_iter().for_each(|key| members.entry(key).or_default().push(at));
    }
    let uses = |labels: &[usize]| labels.iter().map(|&label| uses[label]).sum::<usize>();
    let mut used = Vec::from_iter(members.into_iter().filter(|(_, labels)| uses(labels) > 0));
    used.sort_by_key(|(_, labels)| Reverse(uses(labels)));
    used.truncate(MOST_EFFECTS);
    let mut effects_of = vec![Vec::new(); labels.len() + 1];
    for (effect, (_, labels)) in used.iter().enumerate() {
        labels.iter().for_each(|&label| effects_of[label].push(effect));
    }
    (used.into_iter().map(|((level, ..), _)| level).collect(), effects_of)
}

/// 0 for no numbers.
pub(super) fn mean(numbers: impl Iterator<Item = f64>) -> f64 {
    let (sum, count) = numbers.fold((0.0, 0.0), |(sum, count), next| (sum + next, count + 1.0));
    sum / f64::max(count, 1.0)
}
