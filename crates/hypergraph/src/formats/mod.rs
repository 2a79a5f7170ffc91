//! Reading and writing hypergraphs. One format to a file; what they all check is here.

mod cats;
mod hif;
mod hmetis;
mod json;
mod lines;
mod mtx;
mod qph;
mod records;
mod whole;

use std::collections::HashMap;
use std::fmt;
use std::io::BufRead;
use std::path::Path;

use qprice_files::ByteReader;

use crate::error::Fault;
use crate::{Edge, Error, Hypergraph, Merged};
use lines::Lines;

/// The most items that a file from another tool may claim. More are taken for a damaged header.
pub const MAX_ITEMS: u32 = 1 << 31;

/// The most edges that a file may have.
pub const MAX_EDGES: u32 = 5_000_000;

/// A format that other tools read and write.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// `{"items": 3, "edges": [{"name": "q1", "items": [0, 2], "value": 1.5}]}`
    Json,
    /// The Hypergraph Interchange Format, as XGI and HyperNetX use it.
    Hif,
    /// A sparse matrix with a row for each edge.
    MatrixMarket,
    /// The input of the hMETIS and KaHyPar partitioners.
    Hmetis,
    /// A combinatorial auction, with a bid for each edge.
    Cats,
}

/// Something that an export could not hold, or had to alter.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Loss {
    /// The edges' SQL and the [`Origin`](crate::Origin) were left out.
    Provenance,
    /// The valuations were left out.
    Valuations,
    /// This many empty edges were left out.
    EmptyEdges(usize),
    /// The valuations were multiplied by 10 to this power, which made them whole.
    Scaled(i32),
    /// The valuations were multiplied by 10 to this power, and then rounded.
    Rounded(i32),
    /// This many edges had no valuation, and were given a price of 1.
    PricesMadeUp(usize),
    /// The items' [`Label`](crate::Label)s were left out.
    Labels,
    /// How many items each merged one stands for was left out.
    Multiplicities,
}

impl fmt::Display for Loss {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Provenance => write!(f, "the SQL and the fingerprints are left out"),
            Self::Valuations => write!(f, "the valuations are left out"),
            Self::Labels => write!(f, "the items' labels are left out"),
            Self::Multiplicities => write!(f, "the merged items' multiplicities are left out"),
            Self::EmptyEdges(1) => write!(f, "1 empty edge is left out"),
            Self::EmptyEdges(count) => write!(f, "{count} empty edges are left out"),
            Self::Scaled(power) => write!(f, "the weights are the valuations scaled by 1e{power}"),
            Self::Rounded(power) => {
                write!(f, "the weights are the valuations scaled by 1e{power} and rounded")
            }
            Self::PricesMadeUp(count) => {
                write!(f, "a bid needs a price, so edges with no valuation ({count}) bid 1")
            }
        }
    }
}

impl Hypergraph {
    /// Reads a `.qph` file or any [`Format`], gzipped or not. The contents say which, not the name.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        read_any(ByteReader::open(path, None)?).map_err(|fault| fault.in_file(path))
    }

    /// Writes a `.qph` file, which holds everything.
    pub fn write(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let path = path.as_ref();
        check_edges(self.edges()).map_err(|fault| fault.in_file(path))?;
        Ok(qprice_files::write_whole(path, |out| out.write_all(&qph::write(self)?))?)
    }

    /// Writes a file for other tools, an edge at a time, and says what it could not hold.
    pub fn export(&self, path: impl AsRef<Path>, format: Format) -> Result<Vec<Loss>, Error> {
        export(self, None, path.as_ref(), format)
    }
}

impl Merged {
    /// As [`Hypergraph::export`], with the multiplicities where the format has room for them.
    pub fn export(&self, path: impl AsRef<Path>, format: Format) -> Result<Vec<Loss>, Error> {
        export(&self.graph, Some(&self.multiplicities), path.as_ref(), format)
    }
}

/// For each item, how many it stands for, if the items are merged ones.
type Multiplicities<'a> = Option<&'a [u32]>;

fn export(
    graph: &Hypergraph,
    multiplicities: Multiplicities<'_>,
    path: &Path,
    format: Format,
) -> Result<Vec<Loss>, Error> {
    check_edges(graph.edges()).map_err(|fault| fault.in_file(path))?;
    let mut losses = qprice_files::write_whole(path, |out| match format {
        Format::Json => json::write(graph, multiplicities, out),
        Format::Hif => hif::write(graph, multiplicities, out),
        Format::MatrixMarket => mtx::write(graph, multiplicities, out),
        Format::Hmetis => hmetis::write(graph, multiplicities, out),
        Format::Cats => cats::write(graph, out),
    })?;
    let has_provenance =
        graph.origin().is_some() || graph.edges().iter().any(|it| !it.sql.is_empty());
    let others = [
        (Loss::Multiplicities, multiplicities.is_some() && format == Format::Cats),
        (Loss::Labels, !graph.labels().is_empty() && !matches!(format, Format::Json | Format::Hif)),
        (Loss::Provenance, has_provenance && format != Format::Hif),
    ];
    losses.extend(others.into_iter().filter(|&(_, is_lost)| is_lost).map(|(loss, _)| loss));
    Ok(losses)
}

fn read_any(mut input: impl BufRead) -> Result<Hypergraph, Fault> {
    let head = input.fill_buf()?;
    if !head.is_empty() && head.iter().zip(qph::SIGNATURE).all(|(found, due)| found == due) {
        let mut file = Vec::new();
        input.read_to_end(&mut file)?;
        return qph::read(&file);
    }
    if head.trim_ascii_start().starts_with(b"{") {
        return json::read(input);
    }
    let mut lines = Lines::new(input);
    let header = lines.next()?.map(|line| (line.number(), line.text().to_ascii_lowercase()));
    lines.put_back();
    if let Some(banner) = lines.banner() {
        return mtx::read(&banner, lines);
    }
    match header {
        Some((_, text)) if cats::is_header(&text) => cats::read(lines),
        Some((_, text)) if text.starts_with(|c: char| c.is_ascii_digit()) => hmetis::read(lines),
        Some((number, _)) => Err(Fault::at(
            number,
            "this is not a hypergraph; expected a .qph file from `qprice conflicts`, or JSON, \
             HIF, Matrix Market, hMETIS or CATS",
        )),
        None => Err(Fault::anywhere("the file is empty; expected a hypergraph")),
    }
}

/// The name of an edge that was given none, as in a workload.
fn default_name(position: usize) -> String {
    format!("q{}", position + 1)
}

/// The names of the edges so far. Valuations refer to edges by name, so no two may share one.
#[derive(Default)]
struct Names(HashMap<String, usize>);

impl Names {
    fn add(&mut self, name: &str) -> Result<(), String> {
        let position = self.0.len() + 1;
        match self.0.insert(name.to_owned(), position) {
            Some(first) => {
                Err(format!("edges {first} and {position} are both called {name:?}; rename one"))
            }
            None => Ok(()),
        }
    }
}

fn check_edges(edges: &[Edge]) -> Result<(), Fault> {
    let mut names = Names::default();
    for edge in edges {
        names.add(&edge.name).map_err(Fault::anywhere)?;
        if let Some(Err(problem)) = edge.value.map(check_value) {
            return Err(Fault::anywhere(format!("edge {:?}: {problem}", edge.name)));
        }
    }
    Ok(())
}

fn check_value(value: f64) -> Result<f64, String> {
    if value.is_finite() && value >= 0.0 {
        Ok(value)
    } else {
        Err(format!("a valuation must be finite and not negative, but this one is {value}"))
    }
}

/// Checks a number of `things` against the most that a file may have.
fn check_count(count: u64, limit: u32, things: &str) -> Result<u32, String> {
    let allowed = u32::try_from(count).ok().filter(|&count| count <= limit);
    allowed.ok_or_else(|| format!("{count} {things} are too many; the limit is {limit}"))
}
