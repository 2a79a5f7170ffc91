//! `qprice workload`

use std::path::{Path, PathBuf};

use qprice_db::Database;

use crate::presets::WORKLOADS;
use crate::{output, table};

/// Expand SQL templates into a workload
///
/// A template is a statement below lines such as `-- for: year in 2020..2024`. It is repeated for
/// each value of a range, a list or a query, with `{year}` standing for the value.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  qprice workload tpch --db tpch.db -o tpch.sql
  qprice workload templates.sql --db shop.db -o buyers.sql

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

    /// The workload to write
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    qprice_files::check_output(&args.output, [&args.db, &args.templates])?;
    let statements = write(&args.templates, &Database::open(&args.db)?, &args.output)?;
    let noun = if statements == 1 { "query" } else { "queries" };
    output::print(format_args!("{}: {} {noun}", args.output.display(), table::count(statements)))
}

/// The templates of the built-in workload called `name`.
pub fn built_in(name: &Path) -> Option<&'static str> {
    WORKLOADS.iter().find(|(known, _)| name == Path::new(known)).map(|&(_, templates)| templates)
}

/// Expands a built-in workload or a file of templates into `output`, and counts the statements.
pub fn write(templates: &Path, db: &Database, output: &Path) -> anyhow::Result<usize> {
    let name = templates.display().to_string();
    let expansion = match built_in(templates) {
        Some(text) => qprice_datasets::expand_templates(&name, text, db).map_err(|error| {
            let first = error.to_string().lines().next().unwrap_or_default().to_owned();
            anyhow::anyhow!("{} is not a database for {name}: {first}", db.path().display())
        })?,
        None if templates.extension().is_none() && !templates.exists() => {
            let known = WORKLOADS.map(|(name, _)| name).join(", ");
            anyhow::bail!("there is no file {name}, and the built-in workloads are {known}");
        }
        None => qprice_datasets::expand_templates(&name, &qprice_files::read_text(templates)?, db)?,
    };
    expansion.notes.iter().for_each(output::warn);
    qprice_files::write_whole(output, |out| out.write_all(expansion.sql.as_bytes()))?;
    Ok(expansion.statements)
}
