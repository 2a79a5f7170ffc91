//! A hypergraph with one item for each class of another's, for tools that cannot take them all.

use foldhash::HashMap;

use crate::{Hypergraph, ItemSet, classes};

/// A hypergraph in which each item stands for several. [`Hypergraph::merged`] makes it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Merged {
    /// The same edges and labels, over the merged items.
    pub graph: Hypergraph,
    /// For each of those, how many items it stands for.
    pub multiplicities: Vec<u32>,
}

impl Hypergraph {
    /// Merges the items that have the same label and lie in the same edges. Any price of the edges
    /// that item weights can reach is still within reach.
    pub fn merged(&self) -> Merged {
        let edges = self.edges().iter().map(|edge| &edge.items);
        let sets = Vec::from_iter(edges.chain(self.labels().iter().map(|label| &label.items)));
        let mut merged = vec![ItemSet::new(); sets.len()];
        let (mut numbers, mut multiplicities) = (HashMap::<Box<[u32]>, u32>::default(), Vec::new());
        classes::for_each(&sets, |holders, items| match numbers.get(holders) {
            Some(&number) => multiplicities[number as usize] += items.len() as u32,
            None => {
                let number = multiplicities.len() as u32;
                numbers.insert(holders.into(), number);
                multiplicities.push(items.len() as u32);
                holders.iter().for_each(|&set| _ = merged[set as usize].insert(number));
            }
        });
        let unused = self.items() - multiplicities.iter().sum::<u32>();
        multiplicities.extend((unused > 0).then_some(unused));
        let mut merged = merged.into_iter();
        let graph =
            self.renumbered(multiplicities.len() as u32, |_| merged.next().unwrap_or_default());
        Merged { graph, multiplicities }
    }
}
