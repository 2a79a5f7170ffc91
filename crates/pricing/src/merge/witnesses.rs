//! A few items that stand for all of a huge hypergraph.
//!
//! If `p` is monotone and subadditive, so is `p(A ∩ S)` for any fixed set `S`. Prices can thus be
//! found, and stored, on witnesses `S` alone. With one for each class of items that lie in the same
//! edges, nothing is lost. Where the classes too are millions, each edge keeps those that set it
//! apart best. Edges may then seem to cover one that they do not, which lowers its price.

use std::collections::BTreeMap;

use foldhash::HashMap;
use qprice_hypergraph::{ItemSet, classes};
use xxhash_rust::xxh3::xxh3_128;

use crate::cancel::Cancel;

/// How large an instance may be before it is reduced.
#[derive(Clone, Copy)]
pub(crate) struct Limits {
    /// The most items in edges that are all kept.
    pub items: u64,
    /// The most classes that all get a witness, and about how many do if there are more.
    pub classes: usize,
}

impl Limits {
    pub const DEFAULT: Self = Self { items: 1 << 20, classes: 30_000 };
}

pub(crate) struct Witnesses {
    pub items: ItemSet,
    /// Whether every class has one, so that a cover of an edge's witnesses covers the edge.
    pub is_exact: bool,
}

/// The ways in which an edge ranks its classes, lowest first, from how many edges hold the class
/// and how many of those are cheaper. The last is at random: classes unlike each other are the
/// hardest to cover together.
fn ranks(holders: usize, cheaper: usize) -> [usize; 3] {
    [holders, cheaper, 0]
}

impl Witnesses {
    /// There are none for `edges`, which are in rising order of value, if they need none.
    pub fn choose(edges: &[&ItemSet], limits: Limits, cancel: &Cancel) -> Option<Self> {
        let used = || cancel.watch(edges).fold(ItemSet::new(), |used, &edge| used | edge).len();
        let span = edges.iter().filter_map(|edge| edge.max()).max().map_or(0, u64::from);
        if span < limits.items || used() <= limits.items {
            return None;
        }
        let room = limits.classes.div_ceil(3 * edges.len());
        let mut shortlists = vec![[(); 3].map(|()| Shortlist::new(room)); edges.len()];
        // Until there are too many, the first item of every class.
        let mut every = HashMap::default();
        let mut bytes = Vec::new();
        classes::for_each(edges, |holders, items| {
            cancel.check();
            bytes.clear();
            bytes.extend(holders.iter().flat_map(|holder| holder.to_le_bytes()));
            let class = xxh3_128(&bytes);
            if every.len() <= limits.classes {
                every.entry(class).or_insert(items[0]);
            }
            for (cheaper, &edge) in holders.iter().enumerate() {
                let ranks = ranks(holders.len(), cheaper);
                for (shortlist, rank) in shortlists[edge as usize].iter_mut().zip(ranks) {
                    shortlist.consider((rank as u64) << 40 | class as u64 >> 24, items[0]);
                }
            }
        });
        Some(match every.len() <= limits.classes {
            true => Self { items: every.into_values().collect(), is_exact: true },
            false => {
                let kept =
                    shortlists.into_iter().flatten().flat_map(|list| list.best.into_values());
                Self { items: kept.collect(), is_exact: false }
            }
        })
    }
}

/// The first item of the classes with the lowest keys so far.
#[derive(Clone)]
struct Shortlist {
    best: BTreeMap<u64, u32>,
    room: usize,
    /// The key to beat.
    bar: u64,
}

impl Shortlist {
    fn new(room: usize) -> Self {
        Self { best: BTreeMap::new(), room, bar: u64::MAX }
    }

    #[inline]
    fn consider(&mut self, key: u64, item: u32) {
        if key < self.bar {
            self.best.entry(key).or_insert(item);
            if self.best.len() > self.room {
                self.bar = self.best.pop_last().map_or(self.bar, |(key, _)| key);
            }
        }
    }
}
