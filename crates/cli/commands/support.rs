//! `qprice support`

use std::mem::ManuallyDrop;
use std::path::PathBuf;
use std::sync::Arc;

use qprice::conflict::{CellCounts, TableCells};
use qprice::support::{Mix, Spread};
use qprice::{Database, Sampling, Sql, Support};
use serde_json::{Value, json};

use crate::dialect_flag::DialectFlag;
use crate::engine_flags::{WorkloadLimitArgs, hint_at_skipping};
use crate::output;
use crate::reporter::Reporter;
use crate::table::{Table, count, share};

/// Draw a support: the neighbouring databases against which queries are priced
#[derive(clap::Args)]
#[command(after_help = "Examples:
  qprice support --db shop.db --size 10000 -o support.jsonl
  qprice support --db shop.db --size 10000 --mix update=2,swap=2,insert=1,delete=1 -o support.jsonl
  qprice support --db shop.db --complete -o support.jsonl
  qprice support --db shop.db --size 1000 --for buyers.sql -o support.jsonl")]
pub struct Args {
    /// The seller's SQLite database
    #[arg(long, value_name = "FILE")]
    db: PathBuf,

    /// How many neighbours to draw
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    #[arg(required_unless_present = "complete")]
    size: Option<u32>,
    /// Vary every cell and every row; the file is then one line
    #[arg(long, conflicts_with_all = ["size", "workload", "spread"])]
    complete: bool,

    /// With one seed, a smaller support is a prefix of a larger one
    #[arg(long, default_value_t = 0)]
    seed: u64,

    /// Draw from these tables only; queries that read another cannot be quoted [default: all]
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    tables: Vec<String>,

    /// The odds of each kind of neighbour: update, swap, insert and delete [default:
    /// update=1,swap=1; with --complete, all four]
    #[arg(long, value_name = "KIND=WEIGHT,...")]
    mix: Option<Mix>,
    /// Spread random neighbours evenly over: tables, columns or cells
    #[arg(long, value_name = "OVER", default_value_t)]
    spread: Spread,
    /// Choose neighbours that tell these queries apart, and draw the rest at random
    #[arg(long = "for", value_name = "W.sql")]
    workload: Option<PathBuf>,

    #[command(flatten)]
    dialect: DialectFlag,

    /// The support file to write (.jsonl)
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// Print the summary as JSON
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    limits: WorkloadLimitArgs,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    qprice::files::check_output(&args.output, [&args.db].into_iter().chain(&args.workload))?;
    let database = Arc::new(Database::open(&args.db)?);
    let tables = args.tables.iter().map(|name| name.trim());
    let mix = args.mix.unwrap_or(if args.complete { Mix::ALL } else { Mix::default() });
    let sampling = Sampling::new(args.size.unwrap_or(0) as usize).seed(args.seed).tables(tables);
    let sampling = sampling.mix(mix).spread(args.spread);
    let support = match &args.workload {
        Some(file) => {
            let (workload, options) =
                (args.dialect.workload(Sql::file(file)?, &database)?, args.limits.options());
            qprice::choose_support(&database, &workload, &sampling, &options, &Reporter::default())
                .map_err(|error| hint_at_skipping(error.into(), &options))?
        }
        None if args.complete => {
            qprice::complete_support(&database, &sampling, &Reporter::default())?
        }
        None => qprice::draw_support(&database, &sampling, &Reporter::default())?,
    };
    // Never freed, as that would take a tenth of the command's time.
    let support = ManuallyDrop::new(Arc::new(support));
    let counts = qprice::unpriced(&database, &support, &Reporter::default())?;
    let labels = qprice::conflict::labels(&database, &support)?;
    qprice::replace_file(&args.output, &Reporter::default(), || support.write(&args.output))?;
    let items_of =
        |table: &str| labels.iter().filter(|it| it.table == table).map(|it| it.items.len()).sum();
    if args.json {
        output::json(&as_json(&support, &counts, items_of))?;
    } else {
        output::print(summary(&support, &counts, items_of))?;
    }
    counts.remedy().iter().for_each(|remedy| output::note(format_args!("note: {remedy}")));
    Ok(())
}

fn as_json(support: &Support, counts: &CellCounts, items_of: impl Fn(&str) -> u64) -> Value {
    let tables = counts.tables.iter().map(|TableCells { name, cells, unvaried, .. }| {
        json!({"name": name, "items": items_of(name), "cells": cells, "unvaried_cells": unvaried})
    });
    json!({
        "items": support.len(),
        "cells": counts.cells(),
        "unvaried_cells": counts.unvaried(),
        "tables": Vec::from_iter(tables),
    })
}

/// How many neighbours start in each table, and what they leave free.
fn summary(support: &Support, counts: &CellCounts, items_of: impl Fn(&str) -> u64) -> Table {
    let (covered, mut summary) =
        (support.tables(), Table::new(["table", "neighbours", "cells", "not varied"]));
    let mut row = |name: &str, items: u64, cells: u64, unvaried: u64| {
        summary.row([name, &count(items), &count(cells), &share(unvaried as f64, cells as f64)]);
    };
    for TableCells { name, cells, unvaried, .. } in &counts.tables {
        if covered.contains(&name.to_ascii_lowercase()) || *cells > 0 {
            row(name, items_of(name), *cells, *unvaried);
        }
    }
    row("total", support.len() as u64, counts.cells(), counts.unvaried());
    summary
}
