//! The one way in for buyers' SQL, whether it is to be a workload or an order.

use std::path::Path;

use qprice_db::{Database, Dialect, Workload};
use qprice_dialect::translate;
use qprice_market::Order;

use crate::{Error, templates, with_threads};

/// Buyers' queries as they were written, before they meet a database.
#[derive(Clone, Debug)]
pub struct Sql(Texts, Dialect);

#[derive(Clone, Debug)]
enum Texts {
    /// In the form of a workload's file.
    Script { name: String, text: String },
    /// One statement each.
    Separate(Vec<String>),
    /// The name of a built-in workload.
    BuiltIn(String),
}

impl Sql {
    /// A file in the form of a workload, in any common encoding.
    pub fn file(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        Ok(Self::text(path.display().to_string(), qprice_files::read_text(path)?))
    }

    /// The file called `name`, or if there is none, the built-in workload of that name.
    pub fn file_or_built_in(name: impl AsRef<Path>) -> Result<Self, Error> {
        let name = name.as_ref();
        match templates::built_in(name).is_some() && !name.is_file() {
            true => Ok(Self(Texts::BuiltIn(name.display().to_string()), Dialect::Sqlite)),
            false => Self::file(name),
        }
    }

    /// Text in the form of a workload's file. Messages call it `name`.
    pub fn text(name: impl Into<String>, text: impl Into<String>) -> Self {
        Self(Texts::Script { name: name.into(), text: text.into() }, Dialect::Sqlite)
    }

    /// Texts that are one SELECT each. An open quote or comment in one never reaches the next.
    pub fn queries(texts: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self(Texts::Separate(texts.into_iter().map(Into::into).collect()), Dialect::Sqlite)
    }

    /// The same queries, read in `dialect` until a `-- dialect:` tag says otherwise. They are
    /// translated when they meet a database. A built-in workload is always in SQLite's dialect.
    pub fn dialect(self, dialect: Dialect) -> Self {
        Self(self.0, dialect)
    }

    /// What is accepted, and yet almost surely meant otherwise, such as a cast to DATE in SQLite's
    /// dialect. Faults are left for [`Sql::workload`] and [`Sql::order`] to report.
    pub fn warnings(&self, database: &Database) -> Vec<String> {
        let workloads = match &self.0 {
            Texts::Script { name, text } => vec![Workload::parse_in(self.1, name, text)],
            Texts::Separate(texts) => separately(texts, self.1).collect(),
            Texts::BuiltIn(_) => Vec::new(),
        };
        let warnings = workloads.iter().flatten().flat_map(|it| it.warnings(database));
        warnings.map(|warning| warning.to_string()).collect()
    }

    /// The queries as a workload: one buyer for each statement or tagged bundle.
    pub fn workload(&self, database: &Database) -> Result<Workload, Error> {
        with_threads(|| match &self.0 {
            Texts::Script { name, text } => {
                Ok(translate(Workload::parse_in(self.1, name, text)?, database)?)
            }
            Texts::Separate(texts) => Ok(translate(join(texts, self.1)?, database)?),
            Texts::BuiltIn(name) => Ok(Workload::parse(
                name,
                &templates::expand_workload(name, Dialect::Sqlite, database, &())?.sql,
            )?),
        })
    }

    /// The queries as one buyer's order, which is priced as one bundle.
    pub fn order(&self, database: &Database) -> Result<Order, Error> {
        match &self.0 {
            Texts::Separate(texts) => {
                let translated = separately(texts, self.1).map(|text| translate(text?, database));
                Ok(Order::of_parsed(translated.collect::<Result<_, _>>()?))
            }
            _ => Ok(Order::of_workload(self.workload(database)?)),
        }
    }
}

/// A workload for each of `texts`.
fn separately(
    texts: &[String],
    dialect: Dialect,
) -> impl Iterator<Item = Result<Workload, qprice_db::Error>> {
    (1..)
        .zip(texts)
        .map(move |(at, text)| Workload::parse_in(dialect, &format!("argument {at}"), text))
}

/// A workload of `texts`, each of which must be one whole statement.
fn join(texts: &[String], dialect: Dialect) -> Result<Workload, Error> {
    let parse = |name: &str, text: &str| Workload::parse_in(dialect, name, text);
    const END: &str = "\n;";
    for (number, text) in (1..).zip(texts) {
        // A statement that is whole leaves the one after it standing.
        let name = format!("query {number}");
        let problem = match parse(&name, text)?.statements().len() {
            1 if parse(&name, &format!("{text}{END} x"))?.statements().len() == 2 => {
                continue;
            }
            1 => "has a quote that is never closed",
            _ => "holds a second statement; give each SELECT by itself",
        };
        return Err(Error::Input(format!("{name} {problem}")));
    }
    let ended = texts.iter().map(|text| {
        // Without a comment at its end, a one-line query stays on the line of its number.
        let end = if text.contains("--") || text.contains('#') { END } else { ";" };
        // One text's dialect tag must not hold for the next.
        let is_tagged = text.to_ascii_lowercase().contains("dialect");
        let reset = if is_tagged { format!("-- dialect: {dialect}\n") } else { String::new() };
        format!("{text}{end}\n{reset}")
    });
    Ok(parse("the list of queries", &ended.collect::<String>())?)
}
