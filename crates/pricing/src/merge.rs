//! Merging the items that lie in the same edges, which no price can tell apart.

use foldhash::HashMap;
use qprice_hypergraph::ItemSet;

use crate::cancel::Cancel;
use crate::lp::{Lists, Matrix};

/// Some edges as the rows of a matrix whose columns are groups of items.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Merged {
    pub matrix: Matrix,
    /// The items of each column. Items in no edge are in none.
    pub groups: Lists,
}

impl Merged {
    pub fn new(edges: &[&ItemSet]) -> Self {
        Self::cancellable(edges, &Cancel::default())
    }

    /// Takes time in proportion to the edges' sizes and memory in proportion to the result, however
    /// many items the support has.
    pub fn cancellable(edges: &[&ItemSet], cancel: &Cancel) -> Self {
        let mut partition = Partition::default();
        edges.iter().for_each(|&edge| partition.split_by(cancel.watch(edge)));
        let mut items: Vec<(u32, u32)> = cancel.watch(partition.parts).collect();
        items.sort_unstable_by_key(|&(item, _)| {
            cancel.check();
            item
        });

        // Columns are numbered by tsuccessor first items, so an edge meets them in rising order.
        let mut columns = vec![None; partition.sizes.len()];
        let (mut groups, mut representatives) = (Vec::<Vec<u32>>::new(), HashMap::default());
        for (item, part) in cancel.watch(items) {
            let column = *columns[part as usize].get_or_insert_with(|| {
                representatives.insert(item, groups.len() as u32);
                groups.push(Vec::new());
                groups.len() - 1
            });
            groups[column].push(item);
        }
        let column = |item| representatives.get(&item).copied();
        let rows = edges.iter().map(|&edge| cancel.watch(edge).filter_map(column));
        let matrix = Matrix::new(rows.collect(), groups.len(), cancel);
        Self { matrix, groups: groups.into_iter().collect() }
    }
}

/// Partition refinement: the items seen so far, in parts that no edge has yet divided.
#[derive(Default)]
struct Partition {
    parts: HashMap<u32, u32>,
    sizes: Vec<u32>,
    /// During a split, the new part that takes each old part's items in the edge.
    successors: Vec<Option<u32>>,
    unused: Vec<u32>,
}

impl Partition {
    fn split_by(&mut self, edge: impl Iterator<Item = u32>) {
        let (mut newcomers, mut divided) = (None, Vec::new());
        let Self { parts, sizes, successors, unused } = self;
        for item in edge {
            let part = parts.entry(item).or_insert(u32::MAX);
            let old = (*part != u32::MAX).then_some(*part as usize);
            *part = old.map_or(newcomers, |old| successors[old]).unwrap_or_else(|| {
                let successor = unused.pop().unwrap_or_else(|| {
                    sizes.push(0);
                    successors.push(None);
                    sizes.len() as u32 - 1
                });
                *old.map_or(&mut newcomers, |old| &mut successors[old]) = Some(successor);
                divided.extend(old);
                successor
            });
            sizes[*part as usize] += 1;
            if let Some(old) = old {
                sizes[old] -= 1;
            }
        }
        for old in divided {
            successors[old] = None;
            if sizes[old] == 0 {
                unused.push(old as u32);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn items_in_the_same_edges_share_a_column() {
        let last = u32::MAX - 1;
        let edges = [&[1, 2, 3, 4, last][..], &[], &[3, 4, 7], &[1, 2, 3, 4, 7, last], &[2, last]];
        let edges = edges.map(|items| items.iter().collect::<ItemSet>());
        let Merged { matrix, groups } = Merged::new(&edges.each_ref());
        assert_eq!(Vec::from_iter(groups.iter()), [&[1][..], &[2, last], &[3, 4], &[7]]);
        assert_eq!(
            Vec::from_iter(matrix.rows.iter()),
            [&[0, 1, 2][..], &[], &[2, 3], &[0, 1, 2, 3], &[1]]
        );
        assert_eq!(matrix.columns[2], [0, 2, 3]);
    }
}
