//! The flags that choose the pricing algorithms and set them up.

use qprice::pricing::{Coverage, Options, Selection, Solver};
use qprice::{Error, Pricing};

/// Which algorithms run, and how.
#[derive(clap::Args)]
pub struct PricingArgs {
    /// Algorithms, separated by commas; `all` is every one that suits the instance's size [default: all]
    #[arg(long, value_name = "NAMES")]
    algorithm: Option<Selection>,

    /// Also run each algorithm without this share of the buyers, and report what those new buyers pay
    #[arg(long, value_name = "SHARE", allow_negative_numbers = true)]
    holdout: Option<f64>,

    /// Lower all prices by this share, to keep the buyers if their valuations are that much lower
    #[arg(long, value_name = "SHARE", default_value_t = 0.0, allow_negative_numbers = true)]
    margin: f64,

    /// No query costs less than this, under any algorithm
    #[arg(long, value_name = "PRICE", default_value_t = 0.0, allow_negative_numbers = true)]
    min_price: f64,

    /// cip tries the capacities 1, 1+E, (1+E)^2, ...
    #[arg(long, value_name = "E", default_value_t = Options::default().epsilon)]
    epsilon: f64,

    /// Multiplies the work that cover and whole-cover put into their search; 0 for none
    #[arg(long, value_name = "FACTOR", default_value_t = Options::default().effort)]
    effort: f64,

    /// What coverage charges for the whole database [default: 100]
    #[arg(long, value_name = "PRICE")]
    total_price: Option<f64>,

    /// What solves the linear programs: auto, simplex, microlp, or highs in a build with that feature
    #[arg(long, value_name = "NAME", default_value_t)]
    solver: Solver,

    /// Skip the upper bound and the subadditive LP, which can take longer than a quick algorithm
    #[arg(long)]
    no_bounds: bool,
}

impl PricingArgs {
    /// A number out of range is wrong usage.
    pub fn pricing(&self) -> Result<Pricing, Error> {
        let usage = |error: qprice::pricing::Error| Error::Usage(error.to_string());
        let mut pricing = Pricing::default();
        pricing.algorithms = self.algorithm.clone().unwrap_or_default();
        pricing.options.holdout = self.holdout().unwrap_or(0.0);
        pricing.options.margin = self.margin;
        pricing.options.solver = self.solver;
        pricing.options.bounds = !self.no_bounds;
        pricing.options.minimum_price = self.min_price;
        pricing.options.epsilon = self.epsilon;
        pricing.options.effort = self.effort;
        if let Some(total) = self.total_price {
            pricing.options.coverage = Coverage::new(total).map_err(usage)?;
        }
        pricing.options.check().map_err(usage)?;
        Ok(pricing)
    }

    /// The share to hold out, if the user gave one.
    pub fn holdout(&self) -> Option<f64> {
        self.holdout
    }

    /// Whether the user chose the algorithms.
    pub fn names_algorithms(&self) -> bool {
        self.algorithm.is_some()
    }
}

/// How `coverage` divides the price of the whole database.
#[derive(clap::Args)]
pub struct ShareArgs {
    /// The part of --total-price that a table or a column carries: city=0.5,country.Name=10%
    #[arg(long, value_name = "NAME=FRACTION", value_delimiter = ',', value_parser = parse_share)]
    pub share: Vec<(String, f64)>,
}

fn parse_share(text: &str) -> Result<(String, f64), &'static str> {
    let parsed = text.rsplit_once('=').and_then(|(name, number)| {
        let (number, whole) =
            number.strip_suffix('%').map_or((number, 1.0), |cents| (cents, 100.0));
        Some((name.trim().to_owned(), number.trim().parse::<f64>().ok()? / whole))
    });
    parsed.ok_or("write it as city=0.5 or city.Population=20%")
}
