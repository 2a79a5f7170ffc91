//! The one way in for buyers' SQL, whether it is to be a workload or an order.

use std::path::Path;

use qprice_db::{Database, Workload};
use qprice_market::Order;

use crate::{Error, templates, with_threads};

/// Buyers' queries as they were written, before they meet a database.
#[derive(Clone, Debug)]
pub struct Sql(Texts);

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
            true => Ok(Self(Texts::BuiltIn(name.display().to_string()))),
            false => Self::file(name),
        }
    }

    /// Text in the form of a workload's file. Messages call it `name`.
    pub fn text(name: impl Into<String>, text: impl Into<String>) -> Self {
        Self(Texts::Script { name: name.into(), text: text.into() })
    }

    /// Texts that are one SELECT each. An open quote or comment in one never reaches the next.
    pub fn queries(texts: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self(Texts::Separate(texts.into_iter().map(Into::into).collect()))
    }

    /// The queries as a workload: one buyer for each statement or tagged bundle.
    pub fn workload(&self, database: &Database) -> Result<Workload, Error> {
        with_threads(|| match &self.0 {
            Texts::Script { name, text } => Ok(Workload::parse(name, text)?),
            Texts::Separate(texts) => join(texts),
            Texts::BuiltIn(name) => {
                Ok(Workload::parse(name, &templates::expand_workload(name, database, &())?.sql)?)
            }
        })
    }

    /// The queries as one buyer's order, which is priced as one bundle.
    pub fn order(&self, database: &Database) -> Result<Order, Error> {
        match &self.0 {
            Texts::Separate(texts) => Ok(Order::of_queries(texts)?),
            _ => Ok(Order::of_workload(self.workload(database)?)),
        }
    }
}

/// A workload of `texts`, each of which must be one whole statement.
fn join(texts: &[String]) -> Result<Workload, Error> {
    const END: &str = "\n;";
    for (number, text) in (1..).zip(texts) {
        // A statement that is whole leaves the one after it standing.
        let name = format!("query {number}");
        let problem = match Workload::parse(&name, text)?.statements().len() {
            1 if Workload::parse(&name, &format!("{text}{END} x"))?.statements().len() == 2 => {
                continue;
            }
            1 => "has a quote that is never closed",
            _ => "holds a second statement; give each SELECT by itself",
        };
        return Err(Error::Input(format!("{name} {problem}")));
    }
    let ended = texts.iter().map(|text| {
        // Without a comment at its end, a one-line query stays on the line of its number.
        format!("{text}{}\n", if text.contains("--") { END } else { ";" })
    });
    Ok(Workload::parse("the list of queries", &ended.collect::<String>())?)
}
