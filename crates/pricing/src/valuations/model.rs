//! The random models of valuations in the paper's experiments.

use std::fmt::{self, Display};
use std::str::FromStr;

use foldhash::HashMap;
use qprice_hypergraph::{Edge, Hypergraph, ItemSet};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::{Binomial, Exp1, StandardNormal, Zeta};

use crate::{Error, Valuations};

/// A distribution of valuations with its one parameter, written as `uniform:k=100`.
///
/// | model | the valuation of edge `e` |
/// |---|---|
/// | `uniform:k=100` | uniform between 1 and `k` |
/// | `zipf:a=2` | the whole number `n` with probability proportional to `n^-a` |
/// | `exponential:k=1` | exponential with mean `size(e)^k` |
/// | `normal:k=1` | normal with mean `size(e)^k` and variance 10, but at least 0 |
/// | `additive-uniform:k=100` | the sum of its items' worths, of levels uniform in `1..=k` |
/// | `additive-binomial:k=100` | the same, with levels from `Binomial(k, 1/2)` |
///
/// An item of level `l` has a worth that is uniform between `l` and `l + 1`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Model {
    family: Family,
    parameter: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Family {
    Uniform,
    Zipf,
    Exponential,
    Normal,
    AdditiveUniform,
    AdditiveBinomial,
}

impl Model {
    /// The names of the models.
    pub const NAMES: &[&str] =
        &["uniform", "zipf", "exponential", "normal", "additive-uniform", "additive-binomial"];

    /// The model called `name`, with its parameter set to `parameter`.
    pub fn new(name: &str, parameter: f64) -> Result<Self, Error> {
        let family = Family::named(name)?;
        let (valid, range) = match family {
            Family::Uniform => ((1.0..=1e15).contains(&parameter), "between 1 and 1e15"),
            Family::Zipf => (parameter > 1.0 && parameter <= 100.0, "above 1 and at most 100"),
            Family::Exponential | Family::Normal => {
                ((0.0..=10.0).contains(&parameter), "between 0 and 10")
            }
            Family::AdditiveUniform | Family::AdditiveBinomial => (
                (1.0..=1e15).contains(&parameter) && parameter.fract() == 0.0,
                "a whole number between 1 and 1e15",
            ),
        };
        let refusal = || format!("{name} needs {} to be {range}, not {parameter}", family.letter());
        valid.then_some(Self { family, parameter }).ok_or_else(|| Error::Invalid(refusal()))
    }

    /// Its name, without the parameter.
    pub fn name(&self) -> &'static str {
        Self::NAMES[self.family as usize]
    }

    /// The value of its parameter: `a` for `zipf`, `k` for the others.
    pub fn parameter(&self) -> f64 {
        self.parameter
    }

    /// Draws a valuation for each edge. The same seed gives the same valuations.
    pub fn sample(&self, graph: &Hypergraph, seed: u64) -> Result<Valuations, Error> {
        let Self { family, parameter } = *self;
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let edges = graph.edges().iter();
        let mean = |edge: &Edge| (edge.items.len() as f64).powf(parameter);
        let values = match family {
            Family::Uniform => edges.map(|_| rng.random_range(1.0..=parameter)).collect(),
            Family::Zipf => {
                let zeta = Zeta::new(parameter).expect("the exponent is above 1");
                edges.map(|_| rng.sample(zeta)).collect()
            }
            Family::Exponential => {
                edges.map(|edge| mean(edge) * rng.sample::<f64, _>(Exp1)).collect()
            }
            Family::Normal => {
                let mut noise = || 10f64.sqrt() * rng.sample::<f64, _>(StandardNormal);
                edges.map(|edge| (mean(edge) + noise()).max(0.0)).collect()
            }
            Family::AdditiveUniform => {
                additive(graph, rng, |rng| rng.random_range(1..=parameter as u64))
            }
            Family::AdditiveBinomial => {
                let binomial = Binomial::new(parameter as u64, 0.5).expect("0.5 is a probability");
                additive(graph, rng, |rng| rng.sample(binomial))
            }
        };
        Valuations::named(graph, values).map_err(|error| {
            Error::Invalid(format!("under {self}, {error}; choose a milder parameter"))
        })
    }
}

/// Each item draws from a stream of its own, so its worth is the same in any hypergraph.
fn additive(
    graph: &Hypergraph,
    rng: ChaCha8Rng,
    level: impl Fn(&mut ChaCha8Rng) -> u64,
) -> Vec<f64> {
    let worth = |item: u32| {
        let mut rng = rng.clone();
        rng.set_stream(item.into());
        level(&mut rng) as f64 + rng.random::<f64>()
    };
    let used = graph.edges().iter().fold(ItemSet::new(), |used, edge| used | &edge.items);
    let worths: HashMap<u32, f64> = used.iter().map(|item| (item, worth(item))).collect();
    graph.edges().iter().map(|edge| edge.items.iter().map(|item| worths[&item]).sum()).collect()
}

impl Family {
    /// In the order of [`Model::NAMES`].
    const ALL: [Self; 6] = [
        Self::Uniform,
        Self::Zipf,
        Self::Exponential,
        Self::Normal,
        Self::AdditiveUniform,
        Self::AdditiveBinomial,
    ];

    fn named(name: &str) -> Result<Self, Error> {
        let found = Model::NAMES.iter().position(|known| known.eq_ignore_ascii_case(name));
        found.map(|at| Self::ALL[at]).ok_or_else(|| {
            let models = Self::ALL.map(|family| family.usual().to_string()).join(", ");
            Error::Invalid(format!("there is no valuation model {name:?}; the models are {models}"))
        })
    }

    fn letter(self) -> &'static str {
        if self == Self::Zipf { "a" } else { "k" }
    }

    fn usual(self) -> Model {
        let parameter = match self {
            Self::Zipf => 2.0,
            Self::Exponential | Self::Normal => 1.0,
            Self::Uniform | Self::AdditiveUniform | Self::AdditiveBinomial => 100.0,
        };
        Model { family: self, parameter }
    }
}

/// `uniform:k=100`.
impl Default for Model {
    fn default() -> Self {
        Family::Uniform.usual()
    }
}

/// A name alone stands for the model with its usual parameter.
impl FromStr for Model {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let Some((name, setting)) = text.split_once(':') else {
            return Ok(Family::named(text.trim())?.usual());
        };
        let family = Family::named(name.trim())?;
        let number = setting.split_once('=').filter(|(letter, _)| letter.trim() == family.letter());
        match number.and_then(|(_, number)| number.trim().parse().ok()) {
            Some(parameter) => Self::new(name.trim(), parameter),
            None => Err(Error::Invalid(format!("write {text:?} in the form {}", family.usual()))),
        }
    }
}

impl Display for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{}:{}={}", self.name(), self.family.letter(), self.parameter))
    }
}
