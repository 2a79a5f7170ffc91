//! Merging the items that lie in the same edges, which no price can tell apart.

mod witnesses;

use foldhash::HashMap;
use qprice_hypergraph::{ItemSet, classes};

pub(crate) use self::witnesses::{Limits, Witnesses};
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
        // Columns are numbered in the order of their first items.
        let (mut columns, mut holders) =
            (HashMap::<Box<[u32]>, usize>::default(), Lists::default());
        let mut groups = Vec::<Vec<u32>>::new();
        classes::for_each(edges, |edges, items| {
            cancel.check();
            match columns.get(edges) {
                Some(&column) => groups[column].extend(items),
                None => {
                    columns.insert(edges.into(), groups.len());
                    holders.push(edges.iter().copied());
                    groups.push(items.to_vec());
                }
            }
        });
        let matrix = Matrix::new(holders, edges.len(), cancel).transposed();
        Self { matrix, groups: groups.into_iter().collect() }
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
