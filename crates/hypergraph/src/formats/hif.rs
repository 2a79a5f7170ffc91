//! HIF, the Hypergraph Interchange Format. It holds all that a `.qph` file does.
//!
//! Other tools call nodes what they like. Whole numbers become items in rising order, so `0..n`
//! keep their numbers; names follow, in order of appearance.

use std::collections::HashMap;
use std::fmt;
use std::io::{self, Write};

use serde::Deserialize;
use serde::de::{self, Unexpected, Visitor};
use serde_json::{Value, json};

use super::records::write_list;
use super::whole::exact_integer;
use super::{Loss, MAX_EDGES, MAX_ITEMS, Multiplicities, check_count, check_value};
use crate::{Edge, Hypergraph, ItemSet, Label, Origin, label};

pub fn write(
    graph: &Hypergraph,
    multiplicities: Multiplicities<'_>,
    out: &mut dyn Write,
) -> io::Result<Vec<Loss>> {
    let metadata = graph.origin().map_or(
        json!({}),
        |origin| json!({"qprice": {"database": origin.database, "support": origin.support}}),
    );
    write!(out, "{{\"network-type\":\"undirected\",\"metadata\":{metadata},\n\"nodes\":")?;
    write_list(
        out,
        (0..).zip(label::of_each(graph.labels(), graph.items())),
        |out, (item, label)| {
            write!(out, "{}", node_record(item, label, multiplicities.map(|counts| counts[item])))
        },
    )?;
    write!(out, ",\n\"edges\":")?;
    write_list(out, graph.edges(), |out, edge| write!(out, "{}", edge_record(edge)))?;
    write!(out, ",\n\"incidences\":")?;
    let names: Vec<_> = graph.edges().iter().map(|edge| json!(edge.name).to_string()).collect();
    let edges = graph.edges().iter().zip(&names);
    let pairs = edges.flat_map(|(edge, name)| edge.items.iter().map(move |item| (name, item)));
    write_list(out, pairs, |out, (name, item)| write!(out, "{{\"edge\":{name},\"node\":{item}}}"))?;
    writeln!(out, "}}")?;
    Ok(Vec::new())
}

fn node_record(item: usize, label: Option<&Label>, multiplicity: Option<u32>) -> Value {
    let mut record = json!({"node": item});
    if let Some(Label { table, column, kind, .. }) = label {
        record["attrs"] = json!({"table": table, "column": column, "kind": kind});
    }
    if let Some(multiplicity) = multiplicity {
        record["weight"] = json!(multiplicity);
        record["attrs"]["multiplicity"] = json!(multiplicity);
    }
    record
}

fn edge_record(edge: &Edge) -> Value {
    let mut record = json!({"edge": edge.name});
    if let Some(value) = edge.value {
        // XGI reads `attrs` only.
        record["weight"] = json!(value);
        record["attrs"] = json!({"value": value, "weight": value});
    }
    if !edge.sql.is_empty() {
        record["attrs"]["sql"] = json!(edge.sql);
    }
    record
}

/// What a file calls a node or an edge.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Id {
    Number(i128),
    Name(String),
}

#[derive(Deserialize)]
pub struct Node {
    node: Id,
    #[serde(default)]
    attrs: Value,
}

/// Its direction, if it has one, is ignored: an edge holds its head and its tail.
#[derive(Deserialize)]
pub struct Incidence {
    edge: Id,
    node: Id,
}

/// What has been read of a file so far.
#[derive(Default)]
pub struct Network {
    /// Each node's number in order of appearance. The edges hold these until the end.
    nodes: HashMap<Id, u32>,
    positions: HashMap<String, usize>,
    edges: Vec<(Id, Edge)>,
    /// The nodes of each table, column and kind.
    labels: HashMap<(String, Option<String>, String), ItemSet>,
    origin: Option<Origin>,
}

impl Network {
    pub fn set_metadata(&mut self, metadata: &Value) {
        let field = |name: &str| metadata["qprice"][name].as_str().map(str::to_owned);
        let fingerprints = field("database").zip(field("support"));
        self.origin = fingerprints.map(|(database, support)| Origin { database, support });
    }

    pub fn add_node(&mut self, Node { node, attrs }: Node) -> Result<(), String> {
        let (node, text) = (self.node(node)?, |name| attrs[name].as_str().map(str::to_owned));
        if let (Some(table), Some(kind)) = (text("table"), text("kind")) {
            self.labels.entry((table, text("column"), kind)).or_default().insert(node);
        }
        Ok(())
    }

    pub fn add_edge(
        &mut self,
        id: Id,
        weight: Option<f64>,
        value: Option<f64>,
        attrs: &Value,
    ) -> Result<(), String> {
        let edge = self.edge(id)?;
        let value = valuation(&[
            ("weight", &json!(weight)),
            ("value", &json!(value)),
            ("attrs.value", &attrs["value"]),
            ("attrs.weight", &attrs["weight"]),
        ]);
        let value = value.map_err(|problem| format!("edge {:?}: {problem}", edge.name))?;
        // HIF lets an edge be listed twice.
        if edge.value.zip(value).is_some_and(|(old, new)| old != new) {
            return Err(format!("edge {:?} is listed twice, with different weights", edge.name));
        }
        edge.value = value.or(edge.value);
        if let Ok(sql) = Vec::deserialize(&attrs["sql"]) {
            edge.sql = sql;
        }
        Ok(())
    }

    pub fn add_incidence(&mut self, Incidence { edge, node }: Incidence) -> Result<(), String> {
        let node = self.node(node)?;
        self.edge(edge)?.items.insert(node);
        Ok(())
    }

    pub fn has_edges(&self) -> bool {
        !self.edges.is_empty()
    }

    pub fn finish(self) -> Hypergraph {
        let mut nodes: Vec<_> = self.nodes.into_iter().collect();
        nodes.sort_unstable_by_key(|(id, appearance)| match id {
            Id::Number(number) => (0, *number),
            Id::Name(_) => (1, i128::from(*appearance)),
        });
        let mut items = vec![0; nodes.len()];
        for (item, (_, appearance)) in (0..).zip(nodes) {
            items[appearance as usize] = item;
        }
        let renumber = |nodes: &ItemSet| nodes.iter().map(|node| items[node as usize]).collect();
        let edges = self.edges.into_iter().map(|(_, it)| Edge { items: renumber(&it.items), ..it });
        let mut labels = Vec::from_iter(self.labels);
        labels.sort_unstable_by(|a, b| a.0.cmp(&b.0));
        let labels = labels.into_iter().map(|((table, column, kind), nodes)| Label {
            table,
            column,
            kind,
            items: renumber(&nodes),
        });
        let graph =
            Hypergraph::new(items.len() as u32, edges.collect()).with_labels(labels.collect());
        self.origin.into_iter().fold(graph, Hypergraph::with_origin)
    }

    fn node(&mut self, id: Id) -> Result<u32, String> {
        let next = check_count(self.nodes.len() as u64, MAX_ITEMS, "nodes")?;
        Ok(*self.nodes.entry(id).or_insert(next))
    }

    fn edge(&mut self, id: Id) -> Result<&mut Edge, String> {
        let name = id.to_string();
        let position = match self.positions.get(&name) {
            Some(&position) => position,
            None => {
                check_count(self.edges.len() as u64 + 1, MAX_EDGES, "edges")?;
                self.positions.insert(name.clone(), self.edges.len());
                self.edges.push((id.clone(), Edge::new(&name, ItemSet::new())));
                self.edges.len() - 1
            }
        };
        match &mut self.edges[position] {
            (known, edge) if *known == id => Ok(edge),
            _ => Err(format!("edges {name} and {name:?} would have the same name; rename one")),
        }
    }
}

/// The valuation on which an edge's `fields` agree. An export repeats it, and an edit may not.
fn valuation(fields: &[(&str, &Value)]) -> Result<Option<f64>, String> {
    let mut agreed: Option<(&str, f64)> = None;
    for &(field, given) in fields {
        // Other tools may use these names for labels.
        let Some(value) = given.as_f64().or_else(|| given.as_str()?.parse().ok()) else { continue };
        let (first, expected) = *agreed.get_or_insert((field, check_value(value)?));
        if value != expected {
            return Err(format!(
                "{first} ({expected}) and {field} ({value}) disagree; make them equal or remove one"
            ));
        }
    }
    Ok(agreed.map(|(_, value)| value))
}

impl fmt::Display for Id {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => number.fmt(f),
            Self::Name(name) => name.fmt(f),
        }
    }
}

impl<'de> Deserialize<'de> for Id {
    fn deserialize<D: de::Deserializer<'de>>(parser: D) -> Result<Self, D::Error> {
        parser.deserialize_any(IdVisitor)
    }
}

struct IdVisitor;

impl Visitor<'_> for IdVisitor {
    type Value = Id;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a name or a whole number")
    }

    fn visit_u64<E>(self, number: u64) -> Result<Id, E> {
        Ok(Id::Number(number.into()))
    }

    fn visit_i64<E>(self, number: i64) -> Result<Id, E> {
        Ok(Id::Number(number.into()))
    }

    fn visit_f64<E: de::Error>(self, real: f64) -> Result<Id, E> {
        let number = exact_integer(real).map(|number| Id::Number(number.into()));
        number.ok_or_else(|| E::invalid_value(Unexpected::Float(real), &self))
    }

    fn visit_str<E>(self, name: &str) -> Result<Id, E> {
        Ok(Id::Name(name.to_owned()))
    }
}
