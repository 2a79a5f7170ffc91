//! hMETIS: a header, then a line for each edge with its weight and its items, numbered from 1.
//!
//! Partitioners reject empty edges, and add weights up in 32-bit integers. So empty edges are left
//! out, and valuations are scaled by a power of ten that `% qprice scale POWER` records.

use std::io::{self, BufRead, Write};

use super::lines::{self, Lines};
use super::{Loss, MAX_EDGES, MAX_ITEMS, Multiplicities};
use crate::error::Fault;
use crate::{Hypergraph, ItemSet};

/// Finer than this, valuations are noise; coarser, they are beyond any real.
const POWERS: std::ops::RangeInclusive<i32> = -308..=18;

pub fn write(
    graph: &Hypergraph,
    multiplicities: Multiplicities<'_>,
    out: &mut dyn Write,
) -> io::Result<Vec<Loss>> {
    let edges: Vec<_> = graph.edges().iter().filter(|edge| !edge.items.is_empty()).collect();
    let mut losses = Vec::new();
    if edges.len() < graph.edges().len() {
        losses.push(Loss::EmptyEdges(graph.edges().len() - edges.len()));
    }
    let values: Vec<f64> = edges.iter().filter_map(|edge| edge.value).collect();
    let power = (!values.is_empty() && values.len() == edges.len()).then(|| best_power(&values));
    match power {
        None if !values.is_empty() => losses.push(Loss::Valuations),
        Some(power) if !is_exact(&values, power) => losses.push(Loss::Rounded(power)),
        Some(power) if power != 0 => losses.push(Loss::Scaled(power)),
        _ => {}
    }

    lines::write_names(edges.iter().copied(), out)?;
    if let Some(power) = power.filter(|&power| power != 0) {
        writeln!(out, "% qprice scale {power}")?;
    }
    let weighted = ["", " 1", " 10", " 11"];
    let weighted =
        weighted[usize::from(power.is_some()) + 2 * usize::from(multiplicities.is_some())];
    writeln!(out, "{} {}{weighted}", edges.len(), graph.items())?;
    for edge in edges {
        let weight = power.zip(edge.value).map(|(power, value)| weight(value, power) as u32);
        let numbers = weight.into_iter().chain(edge.items.iter().map(|item| item + 1));
        for (index, number) in numbers.enumerate() {
            write!(out, "{}{number}", if index == 0 { "" } else { " " })?;
        }
        writeln!(out)?;
    }
    multiplicities.into_iter().flatten().try_for_each(|count| writeln!(out, "{count}"))?;
    Ok(losses)
}

/// The least power, from 0, that makes the weights exact, or else the greatest at which they fit.
fn best_power(values: &[f64]) -> i32 {
    let fits = |&power: &i32| {
        values.iter().map(|&value| weight(value, power)).sum::<f64>() <= f64::from(i32::MAX)
    };
    let greatest = POWERS.rev().find(fits).unwrap_or(*POWERS.start());
    (0..greatest).find(|&power| is_exact(values, power)).unwrap_or(greatest)
}

fn is_exact(values: &[f64], power: i32) -> bool {
    values.iter().all(|&value| scale(weight(value, power), -power) == value)
}

fn weight(value: f64, power: i32) -> f64 {
    scale(value, power).round()
}

/// Divides where `power` is negative, since 0.1 is not exact and 10 is.
fn scale(number: f64, power: i32) -> f64 {
    let factor = 10f64.powi(power.abs());
    if power < 0 { number / factor } else { number * factor }
}

pub fn read(mut lines: Lines<impl BufRead>) -> Result<Hypergraph, Fault> {
    let power = read_power(&lines)?;
    let mut header = lines.expect("the header")?;
    let edges = header.count(MAX_EDGES, "edges")?;
    let items = header.count(MAX_ITEMS, "items")?;
    let expected = "hMETIS's kind of weights: 0, 1, 10 or 11";
    let kind = if header.peek().is_some() { header.parse(expected)? } else { 0 };
    if ![0, 1, 10, 11].contains(&kind) {
        return Err(header.fault(format!("expected {expected}, found {kind}")));
    }
    header.finish()?;

    let mut sets = Vec::new();
    for edge in 1..=edges {
        let mut line = lines.expect(format_args!("edge {edge} of {edges}"))?;
        let weight = (kind % 10 == 1).then(|| line.valuation("the edge's weight")).transpose()?;
        let mut set = ItemSet::new();
        while line.peek().is_some() {
            set.insert(line.index(1, items, "an item")?);
        }
        sets.push((set, weight.map(|weight| scale(weight, -power).min(f64::MAX))));
    }
    // Items' weights mean nothing to pricing.
    for item in (1..=items).take_while(|_| kind >= 10) {
        let mut line = lines.expect(format_args!("the weight of item {item} of {items}"))?;
        line.parse::<f64>("the item's weight")?;
        line.finish()?;
    }
    lines.finish(edges.into(), "edges")?;
    Ok(Hypergraph::new(items, lines.edges(sets)?))
}

fn read_power(lines: &Lines<impl BufRead>) -> Result<i32, Fault> {
    let Some((number, note)) = lines.notes("scale").next() else { return Ok(0) };
    let power = note.parse().ok().filter(|power| POWERS.contains(power));
    power.ok_or_else(|| Fault::at(number, "expected % qprice scale POWER, for a power of ten"))
}
