//! A report is a list of blocks. The experiments add to it; `html` and `export` write it out.
//!
//! Times differ from run to run, so they have files of their own, and all the other files are the
//! same for the same inputs.

mod detail;
mod export;
mod html;
mod new_buyers;
mod notes;
mod prices;
mod unvaried;

use std::fmt;
use std::path::{Path, PathBuf};

use qprice_db::Workload;
use qprice_files::write_whole;
use qprice_hypergraph::Hypergraph;
use qprice_pricing::Comparison;

use crate::cell::Cell;
use crate::figure::Palette;
use crate::index::{self, Index};
use crate::measurement::Setting;
use crate::store::create_folder;
use crate::subject::{Draw, edge_names};
use crate::sweep::{Sample, Sweep};
use crate::table::Table;
use crate::{Buyers, Error, Measurement};
pub(crate) use detail::Detail;
use html::Page;
use notes::Notes;
use prices::PricedQuery;

const PAGE: &str = "report.html";
const RESULTS: &str = "results.csv";
const PRICES: &str = "prices.csv";
pub(crate) const TIMINGS_PAGE: &str = "timings.html";
const TIMINGS: &str = "timings.csv";

/// What an experiment found. It displays as the tables that matter most: revenue, and then times.
pub struct Report {
    title: String,
    blocks: Vec<Block>,
    timings: Vec<Block>,
    /// The blocks that a terminal shows, before the timings.
    headlines: Vec<Block>,
    measurements: Vec<Measurement>,
    prices: Vec<PricedQuery>,
    notes: Notes,
    pub(crate) palette: Palette,
    pub(crate) index: Index,
}

#[derive(Clone)]
pub(crate) enum Block {
    Heading(String),
    Text(String),
    List(Vec<String>),
    Command(String),
    /// To a file beside the report.
    Link {
        file: &'static str,
        about: &'static str,
    },
    /// With its caption.
    Table(String, Table),
    /// The numbers behind the figures above, out of sight until they are asked for.
    Numbers(Vec<(String, Table)>),
    Figures(Vec<Figure>),
    PriceList(Vec<PricedQuery>),
}

#[derive(Clone)]
pub(crate) struct Figure {
    /// The name of its own file, without `.svg`.
    pub file: String,
    pub caption: String,
    pub svg: String,
}

impl Report {
    /// The files that [`Report::write`] may replace, besides those in `figures/`.
    pub const FILES: [&str; 5] = [PAGE, RESULTS, PRICES, TIMINGS_PAGE, TIMINGS];

    /// The file in which an experiment lists the hypergraph and the valuations of each cell.
    pub const INDEX: &str = index::FILE;

    /// The report of one comparison, which was made with `buyers.valuations(graph, seed)`.
    pub fn of_prices(
        name: &str,
        graph: &Hypergraph,
        buyers: &Buyers,
        seed: u64,
        comparison: &Comparison,
    ) -> Result<Self, Error> {
        let cell = Cell::new(comparison);
        let (workload, size, model) = (name.to_owned(), graph.items(), buyers.model());
        let setting =
            Setting { experiment: "none", workload, draw: Draw::Random, size, model, seed };
        let mut report = Self::new(format!("Prices for {name}"));
        report.measurements.extend(setting.measurements(&cell));
        report.notes = Notes::of_only_cell(&cell.notes);
        report.show(&[Detail::new(name, graph, buyers, seed, &cell)?]);
        Ok(report)
    }

    /// One for each algorithm in each cell.
    pub fn measurements(&self) -> &[Measurement] {
        &self.measurements
    }

    /// What the algorithms and the bounds left out or cut short. Of notes that differ only in their
    /// numbers from cell to cell, the first stands for all, and says how many cells have one.
    pub fn notes(&self) -> &[String] {
        self.notes.lines()
    }

    /// Notes the buyers of `workload` that `graph` has no edge for, as a query passed a limit.
    pub fn note_left_out(&mut self, workload: &Workload, graph: &Hypergraph) {
        let kept = edge_names(graph);
        let names = workload.edges().iter().map(|bundle| bundle.name.as_str());
        let left_out = Vec::from_iter(names.filter(|name| !kept.contains(name))).join(", ");
        if !left_out.is_empty() {
            self.notes.push(format!("left out for passing a limit on time or memory: {left_out}"));
        }
    }

    /// Writes `report.html`, `results.csv`, `prices.csv` and `figures/*.svg` into `folder`, and
    /// for an experiment also `timings.html`, `timings.csv`, and `index.csv` with the `hypergraphs/`
    /// and `valuations/` that it lists. Returns the path of the first.
    ///
    /// The page quotes `command` as the way to make it again.
    pub fn write(&self, folder: impl AsRef<Path>, command: &str) -> Result<PathBuf, Error> {
        let folder = folder.as_ref();
        create_folder(&folder.join("figures"))?;
        for block in &self.blocks {
            let Block::Figures(figures) = block else { continue };
            for Figure { file, svg, .. } in figures {
                let path = folder.join("figures").join(format!("{file}.svg"));
                write_whole(path, |out| out.write_all(svg.as_bytes()))?;
            }
        }
        write_whole(folder.join(RESULTS), |out| export::results(&self.measurements, out))?;
        write_whole(folder.join(PRICES), |out| export::prices(&self.prices, out))?;
        self.index.write(folder)?;
        if !self.timings.is_empty() {
            write_whole(folder.join(TIMINGS), |out| export::timings(&self.measurements, out))?;
            let page = Page { title: &format!("Times. {}", self.title), blocks: &self.timings };
            write_whole(folder.join(TIMINGS_PAGE), |out| write!(out, "{page}"))?;
        }
        let blocks = [&self.blocks[..], &self.ending(command)].concat();
        let path = folder.join(PAGE);
        write_whole(&path, |out| write!(out, "{}", Page { title: &self.title, blocks: &blocks }))?;
        Ok(path)
    }

    fn ending(&self, command: &str) -> Vec<Block> {
        let mut blocks = Vec::new();
        if !self.notes().is_empty() {
            blocks.push(Block::Heading("Notes".into()));
            let lead = "What was left out of the results above, or cut short:";
            blocks.extend([Block::Text(lead.into()), Block::List(self.notes().to_vec())]);
        }
        blocks.extend([
            Block::Heading("To reproduce".into()),
            Block::Command(command.to_owned()),
            Block::Text(format!("Made by qprice {}.", env!("CARGO_PKG_VERSION"))),
            Block::Link { file: RESULTS, about: "a row for each measurement" },
            Block::Link { file: PRICES, about: "a row for each query" },
        ]);
        if !self.index.is_empty() {
            let about = "the hypergraph and the valuations behind each measurement";
            blocks.push(Block::Link { file: Self::INDEX, about });
        }
        if !self.timings.is_empty() {
            blocks.push(Block::Link { file: TIMINGS_PAGE, about: "how long each algorithm took" });
        }
        blocks
    }

    pub(crate) fn new(title: String) -> Self {
        let (blocks, timings, headlines, measurements, prices, notes, palette, index) =
            Default::default();
        Self { title, blocks, timings, headlines, measurements, prices, notes, palette, index }
    }

    pub(crate) fn push(&mut self, block: Block) {
        self.blocks.push(block);
    }

    /// Adds a block that a terminal shows too.
    pub(crate) fn headline(&mut self, block: Block) {
        self.headlines.push(block.clone());
        self.blocks.push(block);
    }

    pub(crate) fn timing(&mut self, block: Block) {
        self.timings.push(block);
    }

    pub(crate) fn record(&mut self, sweep: &Sweep) {
        for Sample { setting, cell, .. } in &sweep.samples {
            self.measurements.extend(setting.measurements(cell));
            self.notes.add(setting, &cell.notes);
        }
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.title)?;
        self.headlines.iter().chain(&self.timings).try_for_each(|block| match block {
            Block::Table(caption, table) => write!(f, "\n\n{caption}\n{table}"),
            Block::Text(text) => write!(f, "\n\n{text}"),
            _ => Ok(()),
        })
    }
}

/// `name` as part of a file's name.
pub(crate) fn slug(name: &str) -> String {
    name.replace(|character: char| !character.is_alphanumeric(), "-")
}
