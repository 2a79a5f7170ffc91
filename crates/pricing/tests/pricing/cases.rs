//! Instances for the tests.

use qprice_hypergraph::{Edge, Hypergraph, ItemSet};
use qprice_pricing::{Algorithm, Comparison, Instance, Options, Outcome, Selection, Valuations};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

#[derive(Debug)]
pub struct Case {
    pub graph: Hypergraph,
    pub valuations: Valuations,
}

impl Case {
    /// Buyers `q1`, `q2`, ..., each with items and a valuation.
    pub fn new<I: IntoIterator<Item = u32>>(
        items: u32,
        buyers: impl IntoIterator<Item = (I, f64)>,
    ) -> Self {
        let edge = |((items, value), number): ((I, f64), u32)| {
            (Edge::new(format!("q{number}"), items.into_iter().collect()), value)
        };
        let (edges, values): (Vec<_>, Vec<_>) = buyers.into_iter().zip(1..).map(edge).unzip();
        Self { graph: Hypergraph::new(items, edges), valuations: Valuations::new(values).unwrap() }
    }

    /// Up to `edges` buyers over up to `items` items. Seeds take turns among valuations that are
    /// small and often equal or zero, real, tied to the edge's size, and of any magnitude.
    pub fn random(seed: u64, edges: u32, items: u32) -> Self {
        let mut rng = rng(seed);
        let (edges, items) = (rng.random_range(edges / 2..=edges), rng.random_range(2..=items));
        let buyer = |_| {
            let set = random_set(&mut rng, items);
            let value = match seed % 4 {
                0 => rng.random_range(0..6).into(),
                1 => rng.random_range(1.0..100.0),
                2 => set.iter().map(|item| 0.1 * f64::from(1 + item % 3)).sum(),
                _ => 10f64.powf(rng.random_range(-6.0..12.0)),
            };
            (set, value)
        };
        Self::new(items, (0..edges).map(buyer))
    }

    pub fn instance(&self) -> Instance<'_> {
        self.instance_with(|_| {})
    }

    pub fn instance_with(&self, change: impl FnOnce(&mut Options)) -> Instance<'_> {
        let mut options = Options::default();
        change(&mut options);
        Instance::new(&self.graph, &self.valuations, &options).unwrap()
    }

    pub fn run(&self, algorithm: Algorithm) -> Outcome {
        self.instance().run(algorithm).unwrap()
    }

    pub fn all(&self) -> Comparison {
        self.instance().compare(&Selection::default(), |_| {}).unwrap()
    }

    pub fn buyers(&self) -> impl Iterator<Item = (&ItemSet, f64)> {
        self.graph
            .edges()
            .iter()
            .map(|edge| &edge.items)
            .zip(self.valuations.values().iter().copied())
    }
}

pub fn rng(seed: u64) -> ChaCha8Rng {
    ChaCha8Rng::seed_from_u64(seed)
}

/// Mostly small sets, so that some cover others.
pub fn random_set(rng: &mut ChaCha8Rng, items: u32) -> ItemSet {
    let density = 0.05 + 0.8 * rng.random::<f64>().powi(2);
    (0..items).filter(|_| rng.random_bool(density)).collect()
}

/// `low <= high`, but for rounding.
#[track_caller]
pub fn assert_at_most(low: f64, high: f64, context: impl std::fmt::Debug) {
    assert!(low <= high + 1e-8 * high.abs(), "{low} is above {high}: {context:?}");
}

#[track_caller]
pub fn assert_near(found: f64, expected: f64, context: impl std::fmt::Debug) {
    assert!(
        (found - expected).abs() <= 1e-8 * expected.abs(),
        "{found} is not {expected}: {context:?}"
    );
}
