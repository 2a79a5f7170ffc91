//! The plain JSON format, and the one pass that reads both it and HIF.
//!
//! Only the `incidences` key tells the two apart, and it may come last.

use std::fmt;
use std::io::{self, BufRead, Write};
use std::ops::RangeInclusive;

use serde::de::{self, IgnoredAny, MapAccess, Visitor};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::hif::{Id, Network};
use super::records::{ForEach, write_list};
use super::whole::Whole;
use super::{
    Loss, MAX_EDGES, MAX_ITEMS, Multiplicities, Names, check_count, check_value, default_name,
};
use crate::error::Fault;
use crate::{Edge, Hypergraph, ItemSet, Label};

pub fn write(
    graph: &Hypergraph,
    multiplicities: Multiplicities<'_>,
    out: &mut dyn Write,
) -> io::Result<Vec<Loss>> {
    write!(out, "{{\"items\": {}, \"edges\": ", graph.items())?;
    write_list(out, graph.edges(), |out, edge| {
        write!(out, "{{\"name\": {}, \"items\": [", json!(edge.name))?;
        for (index, item) in edge.items.iter().enumerate() {
            write!(out, "{}{item}", if index == 0 { "" } else { ", " })?;
        }
        match edge.value {
            Some(value) => write!(out, "], \"value\": {}}}", json!(value)),
            None => write!(out, "]}}"),
        }
    })?;
    if !graph.labels().is_empty() {
        write!(out, ", \"item_labels\": ")?;
        write_list(out, graph.labels(), |out, label| {
            let Label { table, column, kind, .. } = label.with_items(ItemSet::new());
            let runs = label.runs().map(RangeInclusive::into_inner).collect();
            Ok(serde_json::to_writer(out, &LabelRecord { table, column, kind, runs })?)
        })?;
    }
    if let Some(multiplicities) = multiplicities {
        write!(out, ", \"multiplicities\": ")?;
        serde_json::to_writer(&mut *out, multiplicities)?;
    }
    writeln!(out, "}}")?;
    Ok(Vec::new())
}

pub fn read(input: impl BufRead) -> Result<Hypergraph, Fault> {
    // The parser asks for a byte at a time, which only a `BufReader` itself makes cheap.
    let mut parser = serde_json::Deserializer::from_reader(io::BufReader::new(input));
    let graph = de::Deserializer::deserialize_map(&mut parser, Document::default());
    graph.and_then(|graph| parser.end().map(|()| graph)).map_err(|error| {
        if error.is_io() {
            return Fault::Read(error.into());
        }
        let (line, column) = (error.line(), error.column());
        let problem = match error.is_eof() {
            true => "the file is truncated".to_owned(),
            false => error.to_string().replace(&format!(" at line {line} column {column}"), ""),
        };
        let remedy = if problem.contains("unicode") { "; save the file as UTF-8" } else { "" };
        Fault::at(line, format!("{problem} (column {column}){remedy}"))
    })
}

/// An entry of `edges`, with the keys of either format.
#[derive(Deserialize)]
struct EdgeRecord {
    name: Option<Id>,
    items: Option<Vec<Whole>>,
    value: Option<f64>,
    edge: Option<Id>,
    weight: Option<f64>,
    #[serde(default)]
    attrs: Value,
}

/// An entry of `item_labels`.
#[derive(Deserialize, Serialize)]
struct LabelRecord {
    table: String,
    column: Option<String>,
    kind: String,
    /// The first and the last item of each run of them.
    runs: Vec<(u32, u32)>,
}

#[derive(Default)]
struct Document {
    items: Option<u32>,
    labels: Vec<Label>,
    edges: Option<Vec<Edge>>,
    names: Names,
    network: Network,
}

impl<'de> Visitor<'de> for Document {
    type Value = Hypergraph;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a hypergraph")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<Hypergraph, A::Error> {
        let mut is_hif = false;
        while let Some(key) = map.next_key::<String>()? {
            match key.as_str() {
                "items" => self.set_items(map.next_value()?).map_err(de::Error::custom)?,
                "edges" => {
                    self.edges.get_or_insert_default();
                    map.next_value_seed(ForEach::new(|record| self.add_edge(record)))?;
                }
                "item_labels" => map.next_value_seed(ForEach::new(|it| self.add_label(it)))?,
                "incidences" => {
                    is_hif = true;
                    map.next_value_seed(ForEach::new(|record| self.network.add_incidence(record)))?;
                }
                "nodes" => map.next_value_seed(ForEach::new(|node| self.network.add_node(node)))?,
                "metadata" => self.network.set_metadata(&map.next_value()?),
                _ => drop(map.next_value::<IgnoredAny>()?),
            }
        }
        let graph = match (is_hif, self.edges) {
            (true, Some(plain)) if !plain.is_empty() => Err("in HIF, an edge needs \"edge\""),
            (true, _) => Ok(self.network.finish()),
            (false, _) if self.network.has_edges() => Err("HIF needs \"incidences\""),
            (false, Some(edges)) => {
                Ok(Hypergraph::new(self.items.unwrap_or(0), edges).with_labels(self.labels))
            }
            (false, None) => Err("this is not a hypergraph: it has no \"edges\" or \"incidences\""),
        };
        graph.map_err(de::Error::custom)
    }
}

impl Document {
    fn set_items(&mut self, Whole(count): Whole) -> Result<(), String> {
        self.items = Some(check_count(count, MAX_ITEMS, "items")?);
        self.edges.iter().flatten().try_for_each(|edge| {
            edge.items.max().map_or(Ok(()), |last| self.item(&edge.name, last.into()).map(drop))
        })
    }

    fn add_edge(&mut self, record: EdgeRecord) -> Result<(), String> {
        if let Some(id) = record.edge {
            return self.network.add_edge(id, record.weight, record.value, &record.attrs);
        }
        let position = self.edges.as_ref().map_or(0, Vec::len);
        check_count(position as u64 + 1, MAX_EDGES, "edges")?;
        let name = record.name.map_or_else(|| default_name(position), |id| id.to_string());
        self.names.add(&name)?;
        let items = record.items.ok_or_else(|| format!("edge {name:?} has no \"items\""))?;
        let items: Result<ItemSet, _> = items.iter().map(|item| self.item(&name, item.0)).collect();
        let value = record.value.map(check_value).transpose();
        let value = value.map_err(|problem| format!("edge {name:?}: {problem}"))?;
        self.edges.get_or_insert_default().push(Edge { value, ..Edge::new(name, items?) });
        Ok(())
    }

    fn add_label(&mut self, record: LabelRecord) -> Result<(), String> {
        let LabelRecord { table, column, kind, runs } = record;
        let mut items = ItemSet::new();
        for (first, last) in runs {
            if first > last || last >= self.items.unwrap_or(MAX_ITEMS) {
                return Err(format!(
                    "a label of {table:?} has the run [{first}, {last}], which is not a first and a last item"
                ));
            }
            items.insert_range(first..=last);
        }
        self.labels.push(Label { table, column, kind, items });
        Ok(())
    }

    fn item(&self, edge: &str, item: u64) -> Result<u32, String> {
        let count = self.items.unwrap_or(MAX_ITEMS);
        u32::try_from(item).ok().filter(|&item| item < count).ok_or_else(|| {
            format!("edge {edge:?} holds item {item}, but items must be less than {count}")
        })
    }
}
