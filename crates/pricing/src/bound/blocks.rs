//! What must be lost within blocks of similar bids, found by trying whom to sell.
//!
//! A pricing earns no more from a block than the best pricing for that block alone, so the losses
//! of disjoint blocks add up. Where many edges overlap heavily this beats charging clashes, whose
//! LP resolves them all by selling each cheap bid by half.
//!
//! Only covers by one or two bids count, which can only raise what a block seems to earn.

use std::cmp::Reverse;

use foldhash::{HashMap, HashSet};
use qprice_hypergraph::classes;
use rayon::prelude::*;
use xxhash_rust::xxh3::xxh3_64;

use crate::amount;
use crate::bids::Bids;
use crate::lp::{Meter, Work};

/// A set of the bids of one block, which are in rising order of value.
type Members = u64;

/// The gain on a known loss that is worth a pass over all items.
const WORTHWHILE: f64 = 0.01;

/// Finds the distinct sets of the bids of a block that hold an item.
type HolderSets = fn(&Bids, &[u32]) -> HashSet<Members>;

/// The greater of `known` and the loss that blocks prove, for about `budget` of work.
pub(super) fn loss(bids: &Bids, known: f64, budget: Work) -> f64 {
    let blocks = blocks(bids, budget);
    let share = budget / blocks.len().max(1) as Work;
    let total = |sets: HolderSets| {
        let losses = blocks.par_iter().map(|block| block_loss(bids, block, sets, share));
        amount::total(losses.panic_fuse().collect::<Vec<_>>()).max(known)
    };
    // A partial matrix overstates the loss, but tells quickly whether there is any to gain.
    match total(in_matrix) {
        loss if bids.is_partial() && loss > known * (1.0 + WORTHWHILE) => total(in_edges),
        _ if bids.is_partial() => known,
        loss => loss,
    }
}

/// Each block is a bid and those that are most like it, in falling order of likeness. Only bids
/// that others could cover start one.
fn blocks(bids: &Bids, budget: Work) -> Vec<Vec<u32>> {
    let (rows, columns) = (&bids.matrix.rows, &bids.matrix.columns);
    let (mut is_taken, mut shared) = (vec![false; bids.len()], vec![0.0; bids.len()]);
    let (mut blocks, mut meter) = (Vec::new(), Meter::new(&bids.cancel));
    for first in bids.ids().rev() {
        if meter.total() >= budget {
            break;
        }
        if is_taken[first as usize] || rows[first].iter().any(|&column| columns[column].len() == 1)
        {
            continue;
        }
        let mut near = Vec::new();
        for &other in rows[first].iter().flat_map(|&column| &columns[column]) {
            if shared[other as usize] == 0.0 {
                near.push(other);
            }
            shared[other as usize] += 1.0;
            meter.add(3);
        }
        let jaccard = |other: u32| {
            let shared = std::mem::take(&mut shared[other as usize]);
            (shared / ((rows[first].len() + rows[other].len()) as f64 - shared), other)
        };
        let mut near = Vec::from_iter(near.into_iter().map(jaccard));
        near.retain(|&(likeness, other)| likeness >= 0.1 && !is_taken[other as usize]);
        // Bids that are about equally near are shuffled, since a block needs both cheap and dear ones.
        near.sort_by_key(|&(likeness, bid)| {
            (Reverse((likeness * 10.0).round() as u8), xxh3_64(&bid.to_le_bytes()))
        });
        let block = Vec::from_iter(near.iter().take(Members::BITS as usize).map(|&(_, bid)| bid));
        if block.len() > 1 {
            block.iter().for_each(|&bid| is_taken[bid as usize] = true);
            blocks.push(block);
        }
    }
    blocks
}

/// A block that takes too long is split in two.
fn block_loss(bids: &Bids, block: &[u32], sets: HolderSets, budget: Work) -> f64 {
    let mut sorted = block.to_vec();
    sorted.sort_unstable();
    match Search::new(bids, &sorted, sets(bids, &sorted), budget / 2).run() {
        Some(loss) => loss,
        None if block.len() <= 2 => 0.0,
        None => {
            let (near, far) = block.split_at(block.len() / 2);
            [near, far].map(|half| block_loss(bids, half, sets, budget / 4)).iter().sum()
        }
    }
}

/// Branch and bound over which bids of a block are sold, from cheap to dear.
struct Search {
    values: Vec<f64>,
    buyers: Vec<f64>,
    /// `partners[a][head]` are the bids that hold whatever `a` leaves of `head`.
    partners: Vec<Vec<Members>>,
    /// For each bid, the least that it and the dearer ones must lose by themselves, or 0 if unknown.
    floors: Vec<f64>,
    /// The least loss so far.
    least: f64,
    meter: Meter,
    budget: Work,
}

impl Search {
    fn new(bids: &Bids, block: &[u32], sets: HashSet<Members>, budget: Work) -> Self {
        let mut partners = vec![vec![Members::MAX; block.len()]; block.len()];
        for holders in bids.cancel.watch(sets) {
            let heads = Vec::from_iter((0..block.len()).filter(|at| holders >> at & 1 == 1));
            for (_, row) in partners.iter_mut().enumerate().filter(|(at, _)| holders >> at & 1 == 0)
            {
                heads.iter().for_each(|&head| row[head] &= holders);
            }
        }
        let (values, buyers) = block.iter().map(|&bid| (bids[bid].value, bids[bid].buyers)).unzip();
        let (floors, meter) = (vec![0.0; block.len() + 1], Meter::new(&bids.cancel));
        Self { values, buyers, partners, floors, least: 0.0, meter, budget }
    }

    /// Solves ever longer tails of the block, each with the shorter ones as bounds (Russian dolls).
    fn run(mut self) -> Option<f64> {
        for first in (0..self.values.len()).rev() {
            self.least = self.floors[first + 1] + self.buyers[first] * self.values[first];
            self.sell(first, 0, &self.values.clone(), 0.0)?;
            self.floors[first] = self.least;
        }
        Some(self.least)
    }

    /// Decides the bids from `next` on, after `loss` on the earlier ones, of which `sold` pay their
    /// whole valuations. `caps` are the prices that those allow. Gives `None` if out of work.
    fn explore(&mut self, next: usize, sold: Members, caps: &[f64], loss: f64) -> Option<()> {
        self.meter.add(20 + 3 * (caps.len() - next));
        if self.meter.total() > self.budget {
            return None;
        }
        let short = |at: usize| self.buyers[at] * (self.values[at] - caps[at]);
        if loss + (next..caps.len()).map(short).sum::<f64>().max(self.floors[next]) >= self.least {
            return Some(());
        }
        // A bid that is undercut is best sold at its cap, as if it helped to cover no other.
        let open = (next..caps.len()).find(|&at| caps[at] == self.values[at]);
        let loss = loss + (next..open.unwrap_or(caps.len())).map(short).sum::<f64>();
        let Some(bid) = open else {
            self.least = loss;
            return Some(());
        };
        self.sell(bid, sold, caps, loss)?;
        self.explore(bid + 1, sold, caps, loss + self.buyers[bid] * self.values[bid])
    }

    /// [`explore`](Self::explore), once `bid` is sold at its valuation.
    fn sell(&mut self, bid: usize, sold: Members, caps: &[f64], loss: f64) -> Option<()> {
        let mut lower = caps.to_vec();
        for (head, cap) in lower.iter_mut().enumerate().skip(bid + 1) {
            let partners = self.partners[bid][head];
            let partner = match partners {
                Members::MAX => Some(&0.0),
                _ => self.values.get((partners & sold).trailing_zeros() as usize),
            };
            *cap = partner.map_or(*cap, |partner| cap.min(self.values[bid] + partner));
        }
        self.explore(bid + 1, sold | 1 << bid, &lower, loss)
    }
}

fn in_edges(bids: &Bids, block: &[u32]) -> HashSet<Members> {
    let mut found = HashSet::default();
    classes::for_each(&Vec::from_iter(block.iter().map(|&bid| bids.items(bid))), |holders, _| {
        bids.cancel.check();
        found.insert(holders.iter().map(|at| 1 << at).sum());
    });
    found
}

fn in_matrix(bids: &Bids, block: &[u32]) -> HashSet<Members> {
    let mut by_column = HashMap::<u32, Members>::default();
    for (at, &bid) in bids.cancel.watch(block).enumerate() {
        bids.matrix.rows[bid]
            .iter()
            .for_each(|&column| *by_column.entry(column).or_default() |= 1 << at);
    }
    by_column.into_values().collect()
}
