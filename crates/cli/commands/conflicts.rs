//! `qprice conflicts`

use std::path::PathBuf;
use std::time::Instant;

use qprice::conflict::Report;
use qprice::db::Deadline;
use qprice::hypergraph::Shard;
use qprice::{Broker, Hypergraph, Sql, SupportShard};

use crate::dialect_flag::DialectFlag;
use crate::engine_flags::{EngineArgs, duration, hint_at_skipping, parse_seconds};
use crate::output;
use crate::reporter::{Reporter, rerun_reason};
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

    #[command(flatten)]
    dialect: DialectFlag,

    /// The neighbours, as `qprice support` writes them
    #[arg(long, value_name = "S.jsonl")]
    support: PathBuf,

    /// Where to save the hypergraph
    #[arg(short, long, value_name = "G.qph")]
    output: PathBuf,

    /// Decide only the Ith of N even ranges of the neighbours; `qprice merge` joins the N files
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,

    /// Give up after this long in all, or at once if the reruns are sure to take far longer
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds, display_order = 804)]
    deadline: Option<f64>,

    /// Print the summary as JSON
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    engine: EngineArgs,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    let (start, mut options) = (Instant::now(), args.engine.options());
    options.limits.deadline = args.deadline.map(duration).map(Deadline::after);
    qprice::files::check_output(&args.output, [&args.db, &args.workload, &args.support])?;
    let sql = Sql::file(&args.workload)?;
    let broker = Broker::open(&args.db, &args.support)?.with_options(options);
    let workload = args.dialect.workload(sql, broker.database())?;
    let Some(shard) = args.shard else {
        let computed = broker.hypergraph(&workload, &Reporter::default());
        let (graph, report) = computed.map_err(|error| hint_at_skipping(error.into(), &options))?;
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
        serde_json::json!({"name": rerun.name, "reason": rerun_reason(rerun), "pairs": rerun.pairs})
    });
    let refusals = report.left_out.iter().map(|left_out| &left_out.refusal);
    let left_out = refusals.map(|it| serde_json::json!({"name": it.name, "reason": it.reason}));
    serde_json::json!({
        "edges": graph.edges().len(),
        "items": graph.items(),
        "queries": {"delta": report.delta_queries(), "rerun": report.rerun_queries()},
        "rerun_pairs": report.rerun_pairs(),
        "verified_pairs": report.verified_pairs,
        "reruns": reruns.collect::<Vec<_>>(),
        "left_out": left_out.collect::<Vec<_>>(),
        "seconds": seconds,
    })
}

fn print(graph: &Hypergraph, report: &Report, took: f64) -> anyhow::Result<()> {
    let mut table = Table::default();
    table.row(["edges", &count(graph.edges().len())]);
    table.row(["items", &count(graph.items())]);
    table.row(["queries on the delta engine", &count(report.delta_queries())]);
    table.row(["queries on the rerun engine", &count(report.rerun_queries())]);
    if !report.left_out.is_empty() {
        let names = Vec::from_iter(report.left_out.iter().map(|it| it.refusal.name.as_str()));
        table.row(["queries left out", &names.join(", ")]);
    }
    table.row(["pairs rerun", &count(report.rerun_pairs())]);
    if report.verified_pairs > 0 {
        table.row(["pairs verified", &count(report.verified_pairs)]);
    }
    table.row(["time", &seconds(took)]);
    output::print(table)
}
