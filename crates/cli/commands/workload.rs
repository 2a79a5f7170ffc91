//! `qprice workload`

use std::path::PathBuf;

use qprice::Database;

use crate::dialect_flag::DialectFlag;
use crate::reporter::Reporter;
use crate::{output, table};

/// Expand SQL templates into a workload, or translate one into SQLite's dialect
///
/// A template is a statement below lines such as `-- for: year in 2020..2024`. It is repeated for
/// each value of a range, a list or a query, with `{year}` standing for the value.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  qprice workload tpch --db tpch.db -o tpch.sql
  qprice workload templates.sql --db shop.db -o buyers.sql
  qprice workload postgres.sql --dialect postgres --db shop.db -o buyers.sql

A file of templates:
  -- for: city in select distinct city from shop order by city
  -- for: year in 2023, 2024
  -- name: sales-{city}-{year}
  select sum(total) from shop where city = {city} and day like '{year}-%';")]
pub struct Args {
    /// A file of templates, or one of world-skewed, world-uniform, tpch, tpch-all, ssb and chinook
    #[arg(value_name = "NAME|TEMPLATES.sql")]
    templates: PathBuf,

    /// The database that gives the parameters their values
    #[arg(long, value_name = "FILE")]
    db: PathBuf,

    #[command(flatten)]
    dialect: DialectFlag,

    /// The workload to write
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    qprice::files::check_output(&args.output, [&args.db, &args.templates])?;
    let database = Database::open(&args.db)?;
    let expansion = qprice::expand_workload(
        &args.templates,
        args.dialect.dialect,
        &database,
        &Reporter::default(),
    )?;
    qprice::files::write_whole(&args.output, |out| out.write_all(expansion.sql.as_bytes()))?;
    let statements = expansion.statements;
    let noun = if statements == 1 { "query" } else { "queries" };
    output::print(format_args!("{}: {} {noun}", args.output.display(), table::count(statements)))
}
