//! `qprice conflicts`, and the flags that other commands share with it.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use qprice::conflict::{Engine, Options, Report};
use qprice::db::Limits;
use qprice::hypergraph::Shard;
use qprice::{Broker, Hypergraph, Sql, SupportShard};

use crate::output;
use crate::reporter::{Reporter, reason};
use crate::table::{Table, count, seconds};

/// Compute each query's conflict set, and save them as a hypergraph
///
/// A neighbour conflicts with a query when it changes the answer. The delta engine decides this
/// without running the SQL again; whatever it leaves is run on the rerun engine, and is listed
/// first with the reason and an estimate of the time.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  qprice conflicts --db shop.db --workload buyers.sql --support support.jsonl -o shop.qph
  qprice conflicts --db shop.db --workload buyers.sql --support support.jsonl -o shop.qph \\
      --verify 1000 --time-limit 300
  qprice conflicts --db shop.db --workload buyers.sql --support support.jsonl -o part-2.qph \\
      --shard 2/8")]
pub struct Args {
    /// The seller's SQLite database, which is never written
    #[arg(long, value_name = "D.db")]
    db: PathBuf,

    /// The buyers' queries
    #[arg(long, value_name = "W.sql")]
    workload: PathBuf,

    /// The neighbours, as `qprice support` writes them
    #[arg(long, value_name = "S.jsonl")]
    support: PathBuf,

    /// Where to save the hypergraph
    #[arg(short, long, value_name = "G.qph")]
    output: PathBuf,

    /// Decide only the Ith of N even ranges of the neighbours; `qprice merge` joins the N files
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,

    /// Print the summary as JSON
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    engine: EngineArgs,
}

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
    limits: LimitArgs,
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

impl LimitArgs {
    pub fn limits(&self) -> Limits {
        let mut limits = Limits::default();
        limits.time = Duration::try_from_secs_f64(self.time_limit).unwrap_or(Duration::MAX);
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

fn parse_seconds(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|&seconds| seconds > 0.0).ok_or("give a number of seconds above 0")
}

pub fn run(args: Args) -> anyhow::Result<()> {
    let (start, options) = (Instant::now(), args.engine.options());
    qprice::files::check_output(&args.output, [&args.db, &args.workload, &args.support])?;
    let sql = Sql::file(&args.workload)?;
    let broker = Broker::open(&args.db, &args.support)?.with_options(options);
    let workload = sql.workload(broker.database())?;
    let Some(shard) = args.shard else {
        let (graph, report) = broker.hypergraph(&workload, &Reporter::default())?;
        graph.write(&args.output)?;
        return args.summarise(&graph, &report, start);
    };
    let (database, shard) = (broker.database().clone(), SupportShard::of(broker.support(), shard));
    // Frees the neighbours of the other shards.
    drop(broker);
    let (part, report) = shard.conflicts(database, &workload, options, &Reporter::default())?;
    part.write(&args.output)?;
    args.summarise(part.graph(), &report, start)
}

impl Args {
    fn summarise(&self, graph: &Hypergraph, report: &Report, start: Instant) -> anyhow::Result<()> {
        let took = start.elapsed().as_secs_f64();
        if self.json {
            output::json(&as_json(graph, report, took))
        } else {
            print(graph, report, took)
        }
    }
}

fn as_json(graph: &Hypergraph, report: &Report, seconds: f64) -> serde_json::Value {
    let reruns = report.reruns.iter().map(|rerun| {
        serde_json::json!({"name": rerun.name, "reason": reason(&rerun.cause), "pairs": rerun.pairs})
    });
    serde_json::json!({
        "edges": graph.edges().len(),
        "items": graph.items(),
        "queries": {"delta": report.delta_queries(), "rerun": report.rerun_queries()},
        "rerun_pairs": report.rerun_pairs(),
        "verified_pairs": report.verified_pairs,
        "reruns": reruns.collect::<Vec<_>>(),
        "seconds": seconds,
    })
}

fn print(graph: &Hypergraph, report: &Report, took: f64) -> anyhow::Result<()> {
    let mut table = Table::default();
    table.row(["edges", &count(graph.edges().len())]);
    table.row(["items", &count(graph.items())]);
    table.row(["queries on the delta engine", &count(report.delta_queries())]);
    table.row(["queries on the rerun engine", &count(report.rerun_queries())]);
    table.row(["pairs rerun", &count(report.rerun_pairs())]);
    if report.verified_pairs > 0 {
        table.row(["pairs verified", &count(report.verified_pairs)]);
    }
    table.row(["time", &seconds(took)]);
    output::print(table)
}
