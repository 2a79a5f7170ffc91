//! From a file's statements and tags to a workload's edges and valuations.

use std::collections::HashMap;
use std::sync::Arc;

use qprice_files::DecimalMark;

use super::script::{Entry, Key, Remark, Script};
use super::{Bundle, Statement, Workload};
use crate::{Error, Place, Refusal};

/// The workload of the file that messages call `file`.
pub(super) fn build(file: &str, script: Script<'_>) -> Result<Workload, Error> {
    let mut values = script.entries.iter().filter_map(|entry| entry.tag(Key::Value));
    let mut builder = Builder {
        file: file.into(),
        workload: Workload { statements: Vec::new(), edges: Vec::new(), doubts: Vec::new() },
        edges: HashMap::new(),
        has_decimal_comma: values.any(|text| matches!(readings(text), (None, Some(_)))),
        refusals: Vec::new(),
    };
    script.entries.iter().for_each(|entry| builder.add(entry));
    builder.finish(script)
}

struct Builder {
    file: Arc<str>,
    workload: Workload,
    /// The position of each edge by name, and whether a `bundle` tag made it.
    edges: HashMap<String, (usize, bool)>,
    /// Whether some value is written like `12,5`, so that `1.250` may be 1250.
    has_decimal_comma: bool,
    refusals: Vec<Refusal>,
}

impl Builder {
    fn next_name(&self) -> String {
        format!("q{}", self.workload.statements.len() + 1)
    }

    fn add(&mut self, entry: &Entry<'_>) {
        let statement = Statement {
            name: entry.tag(Key::Name).map_or_else(|| self.next_name(), str::to_owned),
            sql: entry.sql.to_owned(),
            place: Place { file: self.file.clone(), line: entry.line },
            dialect: entry.dialect,
            is_translation: false,
        };
        if let Err(reason) = self.join_edge(&statement.name, entry) {
            self.refusals.push(statement.refusal_at(0, reason));
        }
        self.workload.statements.push(statement);
    }

    fn join_edge(&mut self, statement: &str, entry: &Entry<'_>) -> Result<(), String> {
        let Workload { statements, edges, .. } = &mut self.workload;
        let bundle = entry.tag(Key::Bundle);
        let name = bundle.unwrap_or(statement);
        let (position, is_bundle) = *self.edges.entry(name.to_owned()).or_insert_with(|| {
            edges.push(Bundle { name: name.to_owned(), statements: Vec::new(), value: None });
            (edges.len() - 1, bundle.is_some())
        });
        let edge = &mut edges[position];
        if let Some(&first) = edge.statements.first().filter(|_| !is_bundle || bundle.is_none()) {
            let line = statements[first].place.line;
            return Err(format!(
                "the name {name} is taken on line {line}; rename one, or give both a bundle tag"
            ));
        }
        edge.statements.push(statements.len());
        let value = entry.tag(Key::Value).map(|text| valuation(text, self.has_decimal_comma));
        match (edge.value, value.transpose()?) {
            (Some(old), Some(new)) if old != new => {
                return Err(format!("its bundle has one value, and that is {old}, not {new}"));
            }
            (old, new) => edge.value = old.or(new),
        }
        Ok(())
    }

    fn finish(mut self, script: Script<'_>) -> Result<Workload, Error> {
        let placed = |remark: Remark| {
            let statement = self.workload.statements.get(remark.entry);
            Refusal {
                name: statement.map_or_else(|| self.next_name(), |it| it.name.clone()),
                place: Place { file: self.file.clone(), line: remark.line },
                reason: remark.text,
                exceeded: None,
            }
        };
        let faults: Vec<_> = script.faults.into_iter().map(placed).collect();
        self.workload.doubts = script.warnings.into_iter().map(placed).collect();
        self.refusals.extend(faults);
        self.refusals.sort_by_key(|refusal| refusal.place.line);
        Error::unless_empty(self.refusals)?;
        if self.workload.statements.is_empty() {
            return Err(Error::NoStatement(self.file));
        }
        Ok(self.workload)
    }
}

/// The number that `text` is with a decimal point, and with a decimal comma.
fn readings(text: &str) -> (Option<f64>, Option<f64>) {
    (DecimalMark::Point.parse(text), DecimalMark::Comma.parse(text))
}

/// Reads a `value` tag, in which a comma may stand for the decimal point.
fn valuation(text: &str, has_decimal_comma: bool) -> Result<f64, String> {
    let (point, comma) = readings(text);
    match (point.or(comma), comma) {
        (Some(one), Some(other)) if one != other && (text.contains(',') || has_decimal_comma) => {
            let one = one.to_string().replace('.', if has_decimal_comma { "," } else { "." });
            // A fourth place keeps the remedy from being ambiguous in its turn.
            let zero =
                if matches!(readings(&one), (Some(a), Some(b)) if a != b) { "0" } else { "" };
            Err(format!("its value {text} is ambiguous; write {other} or {one}{zero}"))
        }
        (Some(value), _) if value.is_finite() && value >= 0.0 => Ok(value.abs()),
        _ => Err(format!("its value must be a finite number, 0 or more, and not {text}")),
    }
}
