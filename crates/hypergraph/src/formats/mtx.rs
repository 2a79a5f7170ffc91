//! Matrix Market: a row for each edge, a column for each item, both numbered from 1.
//!
//! We write a pattern, or for merged items their multiplicities. Of a matrix with numbers in it, the
//! entries other than 0 are read.

use std::io::{self, BufRead, Write};

use super::lines::{self, Lines};
use super::whole::Whole;
use super::{Loss, MAX_EDGES, MAX_ITEMS, Multiplicities};
use crate::error::Fault;
use crate::{Hypergraph, ItemSet};

pub fn write(
    graph: &Hypergraph,
    multiplicities: Multiplicities<'_>,
    out: &mut dyn Write,
) -> io::Result<Vec<Loss>> {
    let edges = graph.edges();
    let field = if multiplicities.is_some() { "integer" } else { "pattern" };
    writeln!(out, "%%MatrixMarket matrix coordinate {field} general")?;
    lines::write_names(edges, out)?;
    let entries: u64 = edges.iter().map(|edge| edge.items.len()).sum();
    writeln!(out, "{} {} {entries}", edges.len(), graph.items())?;
    for (row, edge) in (1..).zip(edges) {
        edge.items.iter().try_for_each(|item| match multiplicities {
            Some(counts) => writeln!(out, "{row} {} {}", item + 1, counts[item as usize]),
            None => writeln!(out, "{row} {}", item + 1),
        })?;
    }
    let valued = edges.iter().any(|edge| edge.value.is_some());
    Ok(valued.then_some(Loss::Valuations).into_iter().collect())
}

/// What the banner says of the lines below it.
struct Layout {
    /// Every entry is listed, column by column, without its position.
    dense: bool,
    /// Entries have a number.
    numeric: bool,
    /// Only the lower triangle is listed. SciPy does this unasked whenever it can.
    symmetric: bool,
    /// The matrix is skew-symmetric, so its diagonal is zero and is not listed either.
    skew: bool,
}

impl Layout {
    fn parse(banner: &str) -> Option<Self> {
        let words: Vec<_> = banner.split_ascii_whitespace().collect();
        let ["matrix", storage, field, symmetry] = words[..] else { return None };
        let known =
            matches!(
                (storage, field),
                ("coordinate", "pattern")
                    | ("coordinate" | "array", "integer" | "unsigned-integer" | "real" | "double")
            ) && matches!(symmetry, "general" | "symmetric" | "skew-symmetric" | "hermitian");
        known.then_some(Self {
            dense: storage == "array",
            numeric: field != "pattern",
            symmetric: symmetry != "general",
            skew: symmetry == "skew-symmetric",
        })
    }
}

pub fn read(
    (banner_line, banner): &(usize, String),
    mut lines: Lines<impl BufRead>,
) -> Result<Hypergraph, Fault> {
    let layout = Layout::parse(banner).ok_or_else(|| {
        let expected = "expected a matrix of a pattern, integers or reals, \
                        such as `%%MatrixMarket matrix coordinate pattern general`";
        Fault::at(*banner_line, expected)
    })?;
    let mut header = lines.expect("the size of the matrix")?;
    let rows = header.count(MAX_EDGES, "rows (edges)")?;
    let columns = header.count(MAX_ITEMS, "columns (items)")?;
    if layout.symmetric && rows != columns {
        return Err(header.fault("a symmetric matrix must be square"));
    }
    let entries = match (layout.dense, layout.symmetric) {
        (false, _) => header.parse::<Whole>("the number of entries")?.0,
        (true, false) => u64::from(rows) * u64::from(columns),
        (true, true) if layout.skew => u64::from(rows) * u64::from(rows.saturating_sub(1)) / 2,
        (true, true) => u64::from(rows) * u64::from(rows + 1) / 2,
    };
    header.finish()?;

    let top = |column| if layout.symmetric { column + u32::from(layout.skew) } else { 0 };
    let mut positions =
        (0..columns).flat_map(|column| (top(column)..rows).map(move |row| (row, column)));
    let mut sets = vec![ItemSet::new(); rows as usize];
    for entry in 1..=entries {
        let mut line = lines.expect(format_args!("entry {entry} of {entries}"))?;
        let (row, column) = match layout.dense.then(|| positions.next()).flatten() {
            Some(position) => position,
            None => (line.index(1, rows, "a row")?, line.index(1, columns, "a column")?),
        };
        if !layout.numeric || line.parse::<f64>("a number")? != 0.0 {
            sets[row as usize].insert(column);
            if layout.symmetric {
                sets[column as usize].insert(row);
            }
        }
        line.finish()?;
    }
    lines.finish(entries, "entries")?;
    Ok(Hypergraph::new(columns, lines.edges(sets.into_iter().map(|set| (set, None)))?))
}
