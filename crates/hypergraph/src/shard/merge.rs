//! Putting shards together, once it is sure that they are the pieces of one hypergraph.

use std::collections::BTreeMap;
use std::path::Path;

use super::{Part, Shard};
use crate::{Edge, Error, Hypergraph, ItemSet};

/// A message lists at most this many missing shards.
const SHOWN: usize = 20;

impl Hypergraph {
    /// The hypergraph whose shards are in the files `parts`, in any order.
    ///
    /// Shards that are missing, repeated or from another computation are refused, all at once.
    pub fn merge(parts: &[impl AsRef<Path>]) -> Result<Self, Error> {
        let parts = parts.iter().map(|path| Ok((path.as_ref(), Part::read(path)?)));
        let mut parts = parts.collect::<Result<Vec<_>, Error>>()?;
        let faults = faults(&parts);
        if !faults.is_empty() {
            return Err(Error::Shard(format!("cannot merge:\n  {}", faults.join("\n  "))));
        }
        parts.sort_by_key(|(_, part)| part.shard.number);
        Self::side_by_side(parts.into_iter().map(|(_, part)| part.graph))
    }

    /// Joins hypergraphs with the same edges over successive ranges of items. The items of each are
    /// numbered on from those before it, and the origin is that of the first.
    pub fn side_by_side(graphs: impl IntoIterator<Item = Self>) -> Result<Self, Error> {
        let refuse = |problem: &str| Error::Shard(format!("cannot merge: {problem}"));
        let mut graphs = graphs.into_iter();
        let mut whole = graphs.next().ok_or_else(|| refuse("there are no shards"))?;
        for graph in graphs {
            if !same_workload(&whole, &graph) {
                return Err(refuse("the shards are of different workloads"));
            }
            let first = whole.items;
            let items = first.checked_add(graph.items);
            whole.items = items.ok_or_else(|| refuse("there are too many items"))?;
            for (edge, piece) in whole.edges.iter_mut().zip(graph.edges) {
                edge.items.extend(piece.items.into_iter().map(|item| first + item));
            }
            whole.labels.extend(graph.labels.iter().map(|label| {
                let mut items = ItemSet::new();
                label
                    .runs()
                    .for_each(|it| _ = items.insert_range(first + it.start()..=first + it.end()));
                label.with_items(items)
            }));
        }
        let labels = std::mem::take(&mut whole.labels);
        Ok(whole.with_labels(labels))
    }
}

fn faults(parts: &[(&Path, Part)]) -> Vec<String> {
    let Some((model_path, model)) = majority(parts) else { return Vec::new() };
    let (mut faults, mut found) = (Vec::new(), BTreeMap::new());
    for (path, part) in parts {
        let name = path.display();
        if let Some(difference) = difference(part, model) {
            faults.push(format!("{name} {difference} than {}", model_path.display()));
        } else if let Some(earlier) = found.insert(part.shard.number, path) {
            let (earlier, shard) = (earlier.display(), part.shard);
            faults.push(format!("{earlier} and {name} are both shard {shard}; leave one out"));
        }
    }
    let count = model.shard.count;
    let missing = (1..=count).filter(|number| !found.contains_key(number)).take(SHOWN);
    let listed = Vec::from_iter(missing.map(|number| Shard { number, count }.to_string()));
    let (listed, unlisted) = (listed.join(", "), count as usize - found.len() - listed.len());
    match (listed.is_empty(), unlisted) {
        (true, _) => {}
        (false, 0) => faults.push(format!("missing: shard {listed}")),
        (false, more) => faults.push(format!("missing: shard {listed} and {more} more")),
    }
    faults
}

/// A part of the largest set that belong together, so that the others are the ones called foreign.
fn majority<'a>(parts: &'a [(&'a Path, Part)]) -> Option<&'a (&'a Path, Part)> {
    let mut sets: Vec<(&(&Path, Part), usize)> = Vec::new();
    for named in parts {
        match sets.iter_mut().find(|(first, _)| difference(&first.1, &named.1).is_none()) {
            Some((_, size)) => *size += 1,
            None => sets.push((named, 1)),
        }
    }
    sets.into_iter().rev().max_by_key(|&(_, size)| size).map(|(first, _)| first)
}

/// Why two parts do not belong together, as the middle of a sentence.
fn difference(one: &Part, other: &Part) -> Option<&'static str> {
    let origins = [one, other].map(|part| part.graph.origin());
    let databases = origins.map(|origin| origin.map(|origin| &origin.database));
    if databases[0] != databases[1] {
        Some("was computed from another database")
    } else if origins[0] != origins[1] {
        Some("was computed from another support")
    } else if !same_workload(&one.graph, &other.graph) {
        Some("was computed from another workload")
    } else {
        (one.shard.count != other.shard.count).then_some("is one of another number of shards")
    }
}

fn same_workload(one: &Hypergraph, other: &Hypergraph) -> bool {
    fn buyer(edge: &Edge) -> (&str, &[String], Option<f64>) {
        (&edge.name, &edge.sql, edge.value)
    }
    one.edges.iter().map(buyer).eq(other.edges.iter().map(buyer))
}
