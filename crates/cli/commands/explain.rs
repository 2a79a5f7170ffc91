//! `qprice explain`

use std::path::PathBuf;
use std::sync::Arc;

use anyhow::bail;
use qprice::conflict::{Effect, describe_plan, effect};
use qprice::db::{Database, Query, Value};
use qprice::support::{Neighbour, Support};
use qprice::{Lister, Sql};

use crate::dialect_flag::DialectFlag;
use crate::engine_flags::LimitArgs;
use crate::output;
use crate::reporter::{Reporter, reason};

/// Show a query's plan, and what one neighbour does to its answer
///
/// With --support and --item, it lists the rows that the neighbour takes from the answer (-) and
/// adds to it (+).
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  qprice explain --db shop.db \"SELECT colour, max(price) FROM fruit GROUP BY colour\"
  qprice explain --db shop.db --workload buyers.sql --query q7 --support support.jsonl --item 42")]
pub struct Args {
    /// The query
    #[arg(value_name = "SQL", required_unless_present = "workload", conflicts_with = "workload")]
    sql: Option<String>,

    /// The seller's SQLite database, which is never written
    #[arg(long, value_name = "D.db")]
    db: PathBuf,

    /// Take the queries from a workload
    #[arg(long, value_name = "W.sql")]
    workload: Option<PathBuf>,

    /// Explain only the workload's query of this name
    #[arg(long, value_name = "NAME", requires = "workload")]
    query: Option<String>,

    /// The support that holds the neighbour
    #[arg(long, value_name = "S.jsonl", requires = "item")]
    support: Option<PathBuf>,

    /// The neighbour's number in the support, from 0
    #[arg(long, value_name = "N", requires = "support", visible_alias = "neighbour")]
    item: Option<u32>,

    #[command(flatten)]
    dialect: DialectFlag,

    #[command(flatten)]
    limits: LimitArgs,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    let (database, limits) = (Arc::new(Database::open(&args.db)?), args.limits.limits());
    let queries = args.queries(&database)?;
    let neighbour = args.neighbour(&database)?;
    let mut sections = Vec::new();
    if let Some((item, neighbour)) = &neighbour {
        let changes = neighbour.changes.iter().map(ToString::to_string);
        let nothing = neighbour.changes.is_empty().then(|| "changes nothing".to_owned());
        sections.push(section(&format!("item {item}"), changes.chain(nothing)));
    }
    for query in &queries {
        sections.push(match describe_plan(&database, query) {
            Ok(plan) => section(
                &format!("{} runs on the delta engine", query.name()),
                plan.lines().map(str::to_owned),
            ),
            Err(cause) => format!("{} goes to the rerun engine: {}", query.name(), reason(&cause)),
        });
        if let Some((item, neighbour)) = &neighbour {
            sections.push(describe(
                &effect(&database, query, *item, neighbour, &limits)?,
                query,
                *item,
            ));
        }
    }
    output::print(sections.join("\n\n"))
}

impl Args {
    fn queries(&self, database: &Database) -> anyhow::Result<Vec<Query>> {
        let sql = match &self.workload {
            Some(file) => Sql::file(file)?,
            None => Sql::text("the command line", self.sql.as_deref().unwrap_or_default()),
        };
        let mut queries =
            self.dialect.workload(sql, database)?.check(database, &self.limits.limits())?;
        if let (Some(name), Some(file)) = (&self.query, &self.workload) {
            queries.retain(|query| query.name() == name);
            if queries.is_empty() {
                bail!(
                    "{} has no query called {name}; leave --query out to see them all",
                    file.display()
                );
            }
        }
        Ok(queries)
    }

    fn neighbour(&self, database: &Arc<Database>) -> anyhow::Result<Option<(u32, Neighbour)>> {
        let (Some(file), Some(item)) = (&self.support, self.item) else { return Ok(None) };
        let support = Support::read(file)?;
        if item as usize >= support.len() {
            let (file, len) = (file.display(), support.len());
            bail!("{file} has {len} items, numbered from 0, so there is no item {item}");
        }
        let mut listed =
            Lister::new(database.clone(), support).neighbours(&[item], &Reporter::default())?;
        Ok(listed.pop().map(|neighbour| (item, neighbour)))
    }
}

fn describe(effect: &Effect, query: &Query, item: u32) -> String {
    let verdict = if effect.conflicts { "conflicts" } else { "does not conflict" };
    let engine = if effect.rerun.is_some() { ", by the rerun engine" } else { "" };
    let show = |sign: char| {
        move |row: &Vec<Value>| {
            format!("{sign} {}", Vec::from_iter(row.iter().map(Value::to_string)).join(", "))
        }
    };
    let mut lines: Vec<String> =
        effect.taken.iter().map(show('-')).chain(effect.added.iter().map(show('+'))).collect();
    match &effect.failure {
        Some(failure) => lines.push(format!("the query fails: {failure}")),
        None if effect.conflicts && lines.is_empty() => {
            lines.push("the same rows come in another order".to_owned())
        }
        None => {}
    }
    section(&format!("item {item} {verdict} with {}{engine}", query.name()), lines)
}

fn section(title: &str, lines: impl IntoIterator<Item = String>) -> String {
    lines.into_iter().fold(title.to_owned(), |text, line| text + "\n  " + &line)
}
