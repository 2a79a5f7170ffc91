//! The one way in for buyers' SQL, whether it is to be a workload or an order.

use std::path::Path;

use qprice_db::{Database, Dialect, Workload};
use qprice_dialect::translate;
use qprice_market::Order;

use crate::threads::observed;
use crate::{Error, Listener};

/// Buyers' queries as they were written, before they meet a database.
#[derive(Clone, Debug)]
pub struct Sql {
    texts: Texts,
    dialect: Dialect,
}

#[derive(Clone, Debug)]
enum Texts {
    /// In the form of a workload's file.
    Script { name: String, text: String },
    /// One statement each.
    Separate(Vec<String>),
}

impl Sql {
    /// A file in the form of a workload, in any common encoding.
    pub fn file(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        Ok(Self::text(path.display().to_string(), qprice_files::read_text(path)?))
    }

    /// Text in the form of a workload's file. Messages call it `name`.
    pub fn text(name: impl Into<String>, text: impl Into<String>) -> Self {
        Self {
            texts: Texts::Script { name: name.into(), text: text.into() },
            dialect: Dialect::Sqlite,
        }
    }

    /// Texts that are one SELECT each. An open quote or comment in one never reaches the next.
    pub fn queries(texts: impl IntoIterator<Item = impl Into<String>>) -> Self {
        let texts = Texts::Separate(texts.into_iter().map(Into::into).collect());
        Self { texts, dialect: Dialect::Sqlite }
    }

    /// The same queries, read in `dialect` until a `-- dialect:` tag says otherwise. They are
    /// translated when they meet a database.
    pub fn dialect(self, dialect: Dialect) -> Self {
        Self { dialect, ..self }
    }

    /// The queries as a workload: one buyer for each statement or tagged bundle.
    ///
    /// What is accepted and yet almost surely meant otherwise, such as a cast to DATE in SQLite's
    /// dialect, is a warning to `listener`.
    pub fn workload(
        &self,
        database: &Database,
        listener: &dyn Listener,
    ) -> Result<Workload, Error> {
        observed(listener, || {
            let workload = match &self.texts {
                Texts::Script { name, text } => Workload::parse_in(self.dialect, name, text)?,
                Texts::Separate(texts) => join(texts, self.dialect)?,
            };
            for_sqlite(workload, database, listener)
        })
    }

    /// The queries as one buyer's order, which is priced as one bundle.
    pub(crate) fn order(
        &self,
        database: &Database,
        listener: &dyn Listener,
    ) -> Result<Order, Error> {
        let Texts::Separate(texts) = &self.texts else {
            return Ok(Order::of_workload(self.workload(database, listener)?));
        };
        let read = |(number, text): (usize, &String)| {
            let workload = Workload::parse_in(self.dialect, &format!("argument {number}"), text)?;
            for_sqlite(workload, database, listener)
        };
        Ok(Order::of_parsed((1..).zip(texts).map(read).collect::<Result<_, _>>()?))
    }
}

fn for_sqlite(
    workload: Workload,
    database: &Database,
    listener: &dyn Listener,
) -> Result<Workload, Error> {
    workload.warnings(database).iter().for_each(|warning| listener.warn(&warning.to_string()));
    Ok(translate(workload, database)?)
}

/// A workload of `texts`, each of which must be one whole statement.
fn join(texts: &[String], dialect: Dialect) -> Result<Workload, Error> {
    const END: &str = "\n;";
    let parse = |name: &str, text: &str| Workload::parse_in(dialect, name, text);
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
