//! Workload files: statements, with comments that name them, value them and bundle them.

use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;

use qprice_files::DecimalMark;

use crate::tokens::{Kind, Token, tokens_and_comments};
use crate::{Database, Error, Limits, Place, Query, Refusal, query};

/// What the buyers want, as SQL that has not been checked yet.
///
/// Statements end with `;`, which the last may leave out. Comment lines before a statement may tag
/// it with `-- name: asia-count`, `-- value: 12.5` and `-- bundle: alice`.
#[derive(Clone, Debug)]
pub struct Workload {
    statements: Vec<Statement>,
    edges: Vec<Bundle>,
}

/// One statement of a workload.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Statement {
    /// Its `name` tag, or `q1`, `q2`, ... by its position.
    pub name: String,
    /// Its text, without the comments around it and the `;`.
    pub sql: String,
    /// Where it starts.
    pub place: Place,
}

/// What one buyer wants: the statements with one `bundle` tag, or a single statement without.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Bundle {
    /// The `bundle` tag, or the statement's name.
    pub name: String,
    /// Positions in [`Workload::statements`].
    pub statements: Vec<usize>,
    /// The buyer's valuation, if a `value` tag gives one.
    pub value: Option<f64>,
}

impl Workload {
    /// Reads a workload file in any common encoding.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        Self::parse(&path.display().to_string(), &qprice_files::read_text(path)?)
    }

    /// Cuts `text` into statements and reads their tags. Messages call it `name`.
    pub fn parse(name: &str, text: &str) -> Result<Self, Error> {
        // A string that spans lines should not depend on the system that saved the file.
        let text = text.replace("\r\n", "\n").replace('\r', "\n");
        let mut builder = Builder::new(name, &text);
        let (mut tags, mut span) = (Tags::default(), None);
        for token in tokens_and_comments(&text) {
            match token.kind {
                Kind::Comment if !is_closed(&token) => builder.refuse_open_comment(&token),
                Kind::Comment if span.is_none() => tags.read(token.text),
                Kind::Comment => {}
                _ if token.is(";") => {
                    if let Some(span) = span.take() {
                        builder.add(span, std::mem::take(&mut tags));
                    }
                }
                _ => span = Some((span.map_or(token.start, |(start, _)| start), token.end())),
            }
        }
        if let Some(span) = span {
            builder.add(span, tags);
        }
        builder.finish()
    }

    /// The statements, in file order.
    pub fn statements(&self) -> &[Statement] {
        &self.statements
    }

    /// The edges of the hypergraph to be, in the order of their first statements.
    pub fn edges(&self) -> &[Bundle] {
        &self.edges
    }

    /// Checks every statement against `database`, without running any.
    ///
    /// Returns one query for each statement, or [`Error::Refused`] with all that are at fault.
    pub fn check(&self, database: &Database, limits: &Limits) -> Result<Vec<Query>, Error> {
        query::check_all(database, &self.statements, limits)
    }
}

impl Statement {
    /// Refuses the statement for something at `offset` bytes into its SQL.
    pub(crate) fn refusal_at(&self, offset: usize, reason: impl ToString) -> Refusal {
        let before = self.sql.bytes().take(offset).filter(|&byte| byte == b'\n').count();
        let place = Place { line: self.place.line + before, ..self.place.clone() };
        Refusal { name: self.name.clone(), place, reason: reason.to_string() }
    }
}

fn is_closed(comment: &Token<'_>) -> bool {
    comment.text.strip_prefix("/*").is_none_or(|rest| rest.ends_with("*/"))
}

#[derive(Default)]
struct Tags<'a> {
    name: Option<&'a str>,
    value: Option<&'a str>,
    bundle: Option<&'a str>,
}

impl<'a> Tags<'a> {
    fn read(&mut self, comment: &'a str) {
        let Some((key, text)) = comment.strip_prefix("--").and_then(|it| it.split_once(':')) else {
            return;
        };
        let tag = match key.trim().to_ascii_lowercase().as_str() {
            "name" => &mut self.name,
            "value" => &mut self.value,
            "bundle" => &mut self.bundle,
            _ => return,
        };
        *tag = Some(text.trim()).filter(|text| !text.is_empty()).or(*tag);
    }
}

/// Reads a `value` tag, in which a comma may stand for the decimal point.
fn valuation(text: &str) -> Result<f64, String> {
    let (point, comma) = (DecimalMark::Point.parse(text), DecimalMark::Comma.parse(text));
    match (point.or(comma), comma) {
        (Some(one), Some(other)) if one != other && text.contains(',') => {
            Err(format!("its value {text} is ambiguous; write {other} or {one}"))
        }
        (Some(value), _) if value.is_finite() && value >= 0.0 => Ok(value.abs()),
        _ => Err(format!("its value must be a finite number, 0 or more, and not {text}")),
    }
}

struct Builder<'a> {
    file: Arc<str>,
    text: &'a str,
    line_starts: Vec<usize>,
    workload: Workload,
    /// The position of each edge by name, and whether a `bundle` tag made it.
    edges: HashMap<String, (usize, bool)>,
    refusals: Vec<Refusal>,
}

impl<'a> Builder<'a> {
    fn new(file: &str, text: &'a str) -> Self {
        let later_lines = text.match_indices('\n').map(|(at, _)| at + 1);
        Self {
            file: file.into(),
            text,
            line_starts: [0].into_iter().chain(later_lines).collect(),
            workload: Workload { statements: Vec::new(), edges: Vec::new() },
            edges: HashMap::new(),
            refusals: Vec::new(),
        }
    }

    fn place(&self, offset: usize) -> Place {
        Place {
            file: self.file.clone(),
            line: self.line_starts.partition_point(|&it| it <= offset),
        }
    }

    fn next_name(&self) -> String {
        format!("q{}", self.workload.statements.len() + 1)
    }

    /// SQLite would let it swallow the rest of the file without a word.
    fn refuse_open_comment(&mut self, comment: &Token<'_>) {
        let reason = "the comment that opens here has no closing */".to_owned();
        self.refusals.push(Refusal {
            name: self.next_name(),
            place: self.place(comment.start),
            reason,
        });
    }

    fn add(&mut self, (start, end): (usize, usize), tags: Tags<'_>) {
        let statement = Statement {
            name: tags.name.map_or_else(|| self.next_name(), str::to_owned),
            sql: self.text[start..end].to_owned(),
            place: self.place(start),
        };
        if let Err(reason) = self.join_edge(&statement.name, &tags) {
            self.refusals.push(statement.refusal_at(0, reason));
        }
        self.workload.statements.push(statement);
    }

    fn join_edge(&mut self, statement: &str, tags: &Tags<'_>) -> Result<(), String> {
        let Workload { statements, edges } = &mut self.workload;
        let name = tags.bundle.unwrap_or(statement);
        let (position, is_bundle) = *self.edges.entry(name.to_owned()).or_insert_with(|| {
            edges.push(Bundle { name: name.to_owned(), statements: Vec::new(), value: None });
            (edges.len() - 1, tags.bundle.is_some())
        });
        let edge = &mut edges[position];
        if let Some(&first) =
            edge.statements.first().filter(|_| !is_bundle || tags.bundle.is_none())
        {
            let line = statements[first].place.line;
            return Err(format!(
                "the name {name} is taken on line {line}; rename one, or give both a bundle tag"
            ));
        }
        edge.statements.push(statements.len());
        match (edge.value, tags.value.map(valuation).transpose()?) {
            (Some(old), Some(new)) if old != new => {
                return Err(format!("its bundle has one value, and that is {old}, not {new}"));
            }
            (old, new) => edge.value = old.or(new),
        }
        Ok(())
    }

    fn finish(self) -> Result<Workload, Error> {
        Error::unless_empty(self.refusals)?;
        if self.workload.statements.is_empty() {
            return Err(Error::NoStatement(self.file));
        }
        Ok(self.workload)
    }
}
