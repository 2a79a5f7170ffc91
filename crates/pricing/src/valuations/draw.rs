//! Valuations that come from the worth of the items.

use qprice_hypergraph::{Edge, Hypergraph, ItemSet, Label};
use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use rayon::prelude::*;
use xxhash_rust::xxh3::xxh3_64;

/// How many items have their worths in memory at a time.
const WINDOW: u32 = 1 << 20;

/// The standard deviation of the logarithm of a column's worth.
const COLUMN_SPREAD: f64 = 1.5;

/// The sum of each edge's item worths. Each item draws from a stream of its own, so its worth is
/// the same in any hypergraph.
pub(super) fn additive(
    graph: &Hypergraph,
    rng: &ChaCha8Rng,
    level: impl Fn(&mut ChaCha8Rng) -> u64 + Sync,
) -> Vec<f64> {
    let worth = |item: u32| {
        let mut rng = stream(rng, item.into());
        level(&mut rng) as f64 + rng.random::<f64>()
    };
    let used = graph.edges().iter().fold(ItemSet::new(), |used, edge| used | &edge.items);
    let (mut sums, mut next) = (vec![0.0; graph.edges().len()], used.min());
    while let Some(first) = next {
        let window = first..=first.saturating_add(WINDOW - 1);
        let items = Vec::from_iter(used.range(window.clone()));
        let drawn: Vec<f64> = items.par_iter().map(|&item| worth(item)).collect();
        let last = items[items.len() - 1];
        let mut worths = vec![0.0; (last - first) as usize + 1];
        items.iter().zip(drawn).for_each(|(item, worth)| worths[(item - first) as usize] = worth);
        sums.par_iter_mut().zip(graph.edges()).for_each(|(sum, edge)| {
            let add = |sum, item| sum + worths[(item - first) as usize];
            *sum = edge.items.range(window.clone()).fold(*sum, add);
        });
        next = last.checked_add(1).and_then(|after| used.range(after..).next());
    }
    sums
}

/// The worth of each edge, where an item has that of its column, or 1 if it has no label. The
/// inserts and deletes of a table count as one more column. A column draws from the stream of its
/// name, so its worth is the same in any support.
pub(super) fn by_columns(graph: &Hypergraph, rng: &ChaCha8Rng) -> Vec<f64> {
    let worth = |Label { table, column, .. }: &Label| {
        let name = format!("{table}\0{}", column.as_deref().unwrap_or_default());
        let draw: f64 = stream(rng, xxh3_64(name.as_bytes())).sample(StandardNormal);
        (COLUMN_SPREAD * draw).exp()
    };
    let worths = Vec::from_iter(graph.labels().iter().map(worth));
    let sum = |Edge { items, .. }: &Edge| {
        let (mut sum, mut unlabelled) = (0.0, items.len());
        for (label, worth) in graph.labels().iter().zip(&worths) {
            let count = items.intersection_len(&label.items);
            (sum, unlabelled) = (sum + worth * count as f64, unlabelled - count);
        }
        sum + unlabelled as f64
    };
    graph.edges().par_iter().map(sum).collect()
}

fn stream(rng: &ChaCha8Rng, number: u64) -> ChaCha8Rng {
    let mut rng = rng.clone();
    rng.set_stream(number);
    rng
}
