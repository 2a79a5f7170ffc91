//! The hypergraph and the valuations of every cell, as files under readable names, so that another
//! program can price just what a study priced.

use std::collections::HashSet;
use std::io;
use std::path::Path;

use qprice_files::{spreadsheet_safe, write_whole};

use crate::Error;
use crate::measurement::Setting;
use crate::report::slug;
use crate::store::create_folder;
use crate::subject::Draw;
use crate::tasks::CellTask;

/// Its first seven columns are those of `results.csv`.
pub const FILE: &str = "index.csv";
const HEADER: &str = "experiment,workload,support,size,model,parameter,seed,hypergraph,valuations";

/// File systems allow 255 bytes in a name, and a character may take four.
const LONGEST_WORKLOAD: usize = 40;

#[derive(Default)]
pub struct Index(Vec<CellTask>);

impl Index {
    pub fn add(&mut self, cell: CellTask) {
        self.0.push(cell);
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Writes `index.csv`, `hypergraphs/` and `valuations/` into `folder`, if there are any cells.
    pub fn write(&self, folder: &Path) -> Result<(), Error> {
        if self.is_empty() {
            return Ok(());
        }
        create_folder(&folder.join("hypergraphs"))?;
        create_folder(&folder.join("valuations"))?;
        let (mut written, mut rows) = (HashSet::new(), Vec::new());
        for cell in &self.0 {
            let (mut graph, valuations) = (graph_file(cell), valuations_file(&cell.setting));
            if !written.contains(&graph) {
                match cell.restricted().write(folder.join(&graph)) {
                    // A caller's hypergraph may have two edges of one name, which no file can.
                    Err(qprice_hypergraph::Error::Invalid { .. }) => graph.clear(),
                    other => other?,
                }
                written.insert(graph.clone());
            }
            if written.insert(valuations.clone()) {
                cell.valuations.write(folder.join(&valuations), &cell.graph.hypergraph)?;
            }
            rows.push([&columns(&cell.setting)[..], &[graph, valuations]].concat());
        }
        Ok(write_whole(folder.join(FILE), |out| write_rows(&rows, out))?)
    }
}

fn write_rows(rows: &[Vec<String>], out: &mut dyn io::Write) -> io::Result<()> {
    let mut csv = csv::Writer::from_writer(out);
    csv.write_record(HEADER.split(','))?;
    rows.iter().try_for_each(|row| csv.write_record(row))?;
    csv.flush()
}

fn columns(Setting { experiment, workload, draw, size, model, seed }: &Setting) -> [String; 7] {
    [
        experiment.to_string(),
        spreadsheet_safe(workload).into_owned(),
        draw.name().to_owned(),
        size.to_string(),
        model.map(|model| model.name().to_owned()).unwrap_or_default(),
        model.map(|model| model.parameter().to_string()).unwrap_or_default(),
        seed.to_string(),
    ]
}

/// As in `hypergraphs/tpch-random-5000-seed0.qph`.
fn graph_file(CellTask { setting, graph, .. }: &CellTask) -> String {
    let (workload, draw, size) = (stem(setting), setting.draw.name(), setting.size);
    let is_sample = graph.draw == Draw::Complete && size < graph.hypergraph.items();
    match graph.seed.map(|seed| if is_sample { setting.seed } else { seed }) {
        Some(seed) => format!("hypergraphs/{workload}-{draw}-{size}-seed{seed}.qph"),
        None => format!("hypergraphs/{workload}-{size}.qph"),
    }
}

/// As in `valuations/tpch-zipf-1.5-seed0.csv`. One seed has the same buyers on every support.
fn valuations_file(setting: &Setting) -> String {
    let (workload, seed) = (stem(setting), setting.seed);
    let Some(model) = setting.model else { return format!("valuations/{workload}.csv") };
    // `Debug` writes an extreme number with an exponent.
    let parameter = format!("{:?}", model.parameter());
    let parameter = parameter.trim_end_matches(".0");
    format!("valuations/{workload}-{}-{parameter}-seed{seed}.csv", model.name())
}

fn stem(setting: &Setting) -> String {
    slug(&setting.workload).chars().take(LONGEST_WORKLOAD).collect()
}
