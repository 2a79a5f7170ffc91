//! The random models of valuations: those of the paper's experiments, and `columns`.

use std::fmt::{self, Display};
use std::str::FromStr;

use qprice_hypergraph::Hypergraph;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::{Binomial, Exp1, StandardNormal, Zeta};

use super::{draw, ideal};
use crate::{Error, Valuations};

/// Under `columns`, the standard deviation of the logarithm of a valuation, given the edge's worth.
const BUYER_SPREAD: f64 = 0.2;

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
/// | `columns:a=0.7` | the sum of its items' worths to the power `a`, times `exp(0.2 Z)` |
///
/// An item of level `l` has a worth that is uniform between `l` and `l + 1`. Under `columns` an
/// item has the worth of its column, `exp(1.5 Z)`. Each `Z` is a standard normal draw of its own.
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
    Columns,
}

impl Model {
    /// The names of the models.
    pub const NAMES: &[&str] = &[
        "uniform",
        "zipf",
        "exponential",
        "normal",
        "additive-uniform",
        "additive-binomial",
        "columns",
    ];

    /// The model called `name`, with its parameter set to `parameter`.
    pub fn new(name: &str, parameter: f64) -> Result<Self, Error> {
        let family = Family::named(name)?;
        let (valid, range) = match family {
            Family::Uniform => ((1.0..=1e15).contains(&parameter), "between 1 and 1e15"),
            Family::Zipf => (parameter > 1.0 && parameter <= 100.0, "above 1 and at most 100"),
            Family::Exponential | Family::Normal | Family::Columns => {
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

    /// The value of its parameter: `a` for `zipf` and `columns`, `k` for the others.
    pub fn parameter(&self) -> f64 {
        self.parameter
    }

    /// Draws a valuation for each edge. The same seed gives the same valuations.
    pub fn sample(&self, graph: &Hypergraph, seed: u64) -> Result<Valuations, Error> {
        if self.family == Family::Columns && graph.labels().is_empty() && graph.items() > 0 {
            return Err(Error::Invalid(format!(
                "{self} needs to know the column of each item, and this hypergraph has no labels; \
                 compute it again with `qprice conflicts`, or choose another model"
            )));
        }
        let (values, ideal_prices) = self.draw(graph, ChaCha8Rng::seed_from_u64(seed));
        let valuations = Valuations::named(graph, values).map_err(|error| {
            Error::Invalid(format!("under {self}, {error}; choose a milder parameter"))
        })?;
        Ok(Valuations { ideal_prices, ..valuations })
    }

    /// The valuations, and for each the price that earns most on average from its distribution.
    /// The worths of items and columns count as known.
    fn draw(self, graph: &Hypergraph, mut rng: ChaCha8Rng) -> (Vec<f64>, Option<Vec<f64>>) {
        let Self { family, parameter } = self;
        let edges = graph.edges().iter();
        let means = edges.clone().map(|edge| (edge.items.len() as f64).powf(parameter));
        let for_all = |price: f64| vec![price; graph.edges().len()];
        match family {
            Family::Uniform => {
                let values = edges.map(|_| rng.random_range(1.0..=parameter));
                (values.collect(), Some(for_all((parameter / 2.0).max(1.0))))
            }
            Family::Zipf => {
                let zeta = Zeta::new(parameter).expect("the exponent is above 1");
                // With a heavier tail a higher price always earns more, so none is best.
                (
                    edges.map(|_| rng.sample(zeta)).collect(),
                    (parameter >= 2.0).then(|| for_all(1.0)),
                )
            }
            Family::Exponential => {
                let values = means.clone().map(|mean| mean * rng.sample::<f64, _>(Exp1));
                (values.collect(), Some(means.collect()))
            }
            Family::Normal => {
                let deviation = 10f64.sqrt();
                let mut noise = || deviation * rng.sample::<f64, _>(StandardNormal);
                let values = means.clone().map(|mean| (mean + noise()).max(0.0));
                (values.collect(), Some(means.map(|mean| ideal::normal(mean, deviation)).collect()))
            }
            Family::AdditiveUniform => {
                let sums =
                    draw::additive(graph, &rng, |rng| rng.random_range(1..=parameter as u64));
                (sums.clone(), Some(sums))
            }
            Family::AdditiveBinomial => {
                let binomial = Binomial::new(parameter as u64, 0.5).expect("0.5 is a probability");
                let sums = draw::additive(graph, &rng, |rng| rng.sample(binomial));
                (sums.clone(), Some(sums))
            }
            Family::Columns => {
                let worths = draw::by_columns(graph, &rng);
                let medians = worths.iter().map(|worth| worth.powf(parameter));
                let mut noise = || (BUYER_SPREAD * rng.sample::<f64, _>(StandardNormal)).exp();
                let values = medians.clone().map(|median| median * noise());
                let markdown = ideal::log_normal(BUYER_SPREAD);
                (values.collect(), Some(medians.map(|median| median * markdown).collect()))
            }
        }
    }
}

impl Family {
    /// In the order of [`Model::NAMES`].
    const ALL: [Self; 7] = [
        Self::Uniform,
        Self::Zipf,
        Self::Exponential,
        Self::Normal,
        Self::AdditiveUniform,
        Self::AdditiveBinomial,
        Self::Columns,
    ];

    fn named(name: &str) -> Result<Self, Error> {
        let found = Model::NAMES.iter().position(|known| known.eq_ignore_ascii_case(name));
        found.map(|at| Self::ALL[at]).ok_or_else(|| {
            let models = Self::ALL.map(|family| family.usual().to_string()).join(", ");
            Error::Invalid(format!("there is no valuation model {name:?}; the models are {models}"))
        })
    }

    fn letter(self) -> &'static str {
        if matches!(self, Self::Zipf | Self::Columns) { "a" } else { "k" }
    }

    fn usual(self) -> Model {
        let parameter = match self {
            Self::Zipf => 2.0,
            Self::Columns => 0.7,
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
