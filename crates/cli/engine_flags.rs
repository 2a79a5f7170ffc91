//! The flags that choose the engine and bound what a query may cost.

use std::time::Duration;

use qprice::conflict::{Engine, Options};
use qprice::db::Limits;

/// How conflict sets are computed.
#[derive(clap::Args)]
pub struct EngineArgs {
    /// Which engine decides conflicts; both give the same result
    #[arg(long, value_enum, default_value = "auto")]
    engine: EngineName,

    /// Recheck this many of the delta engine's verdicts on the rerun engine
    #[arg(long, value_name = "N", default_value_t = 0)]
    verify: u64,

    #[command(flatten)]
    limits: WorkloadLimitArgs,
}

/// What one query of a workload may cost, and what becomes of one that costs more.
#[derive(clap::Args)]
pub struct WorkloadLimitArgs {
    #[command(flatten)]
    limits: LimitArgs,

    /// Leave out the queries that pass --time-limit or --memory-limit, name them, and go on
    #[arg(long, display_order = 803)]
    skip_over_limit: bool,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum EngineName {
    /// The delta engine, and the rerun engine for whatever that leaves
    Auto,
    /// Run each query on each neighbour that could change it
    Rerun,
}

/// What one query may cost.
#[derive(clap::Args)]
pub struct LimitArgs {
    /// Stop a query that runs for longer than this
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds, display_order = 800)]
    #[arg(default_value_t = Limits::default().time.as_secs_f64())]
    time_limit: f64,

    /// Stop a query whose answer and intermediate results need more memory than this
    #[arg(long, value_name = "MB", value_parser = clap::value_parser!(u32).range(1..))]
    #[arg(default_value_t = (Limits::default().memory >> 20) as u32, display_order = 801)]
    memory_limit: u32,

    /// Refuse a query whose brackets nest more deeply than this
    #[arg(long, value_name = "N", default_value_t = Limits::default().depth, display_order = 802)]
    depth_limit: usize,
}

impl EngineArgs {
    pub fn options(&self) -> Options {
        let mut options = self.limits.options();
        options.engine = match self.engine {
            EngineName::Auto => Engine::Auto,
            EngineName::Rerun => Engine::Rerun,
        };
        options.verify = self.verify;
        options
    }
}

impl WorkloadLimitArgs {
    /// The default engine, with these limits.
    pub fn options(&self) -> Options {
        let mut options = self.limits.options();
        options.skip_over_limit = self.skip_over_limit;
        options
    }
}

/// Names --skip-over-limit at the end of an error that it would have avoided.
pub fn hint_at_skipping(error: anyhow::Error, options: &Options) -> anyhow::Error {
    let message = error.to_string();
    let names_limit = |flag| message.contains(&format!("; --{flag}-limit raises that"));
    match !options.skip_over_limit && ["time", "memory"].into_iter().any(names_limit) {
        true => error
            .context(format!("{message}\nTo go on without such queries, add --skip-over-limit")),
        false => error,
    }
}

impl LimitArgs {
    pub fn limits(&self) -> Limits {
        let mut limits = Limits::default();
        limits.time = duration(self.time_limit);
        limits.memory = (self.memory_limit as usize).saturating_mul(1 << 20);
        limits.depth = self.depth_limit;
        limits
    }

    /// The default engine, with these limits.
    pub fn options(&self) -> Options {
        let mut options = Options::default();
        options.limits = self.limits();
        options
    }
}

pub fn parse_seconds(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|&seconds| seconds > 0.0).ok_or("give a number of seconds above 0")
}

pub fn duration(seconds: f64) -> Duration {
    Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX)
}
