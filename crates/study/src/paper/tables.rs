//! The paper's Tables 2 to 6 and the numbers in its text, each beside ours.

use qprice_hypergraph::{Edge, Hypergraph, ItemSet};
use qprice_pricing::{Algorithm, Model};

use super::published::{BySize, Quantity, Remark, TIMED, Times};
use super::{Measured, mean};
use crate::Report;
use crate::cell::Cell;
use crate::report::{Block, TIMINGS_PAGE};
use crate::sweep::Sample;
use crate::table::{self, Table, count};

pub fn compare(report: &mut Report, measured: &[Measured]) {
    report.push(Block::Heading("Beside the paper".into()));
    report.push(Block::Table("Table 2: what was run".into(), design(measured)));
    report.headline(Block::Table("Table 3: the hypergraphs".into(), hypergraphs(measured)));
    let remarks = remarks(measured);
    if !remarks.rows.is_empty() {
        report.headline(Block::Table("Numbers in the paper's text".into(), remarks));
    }
    let caption = "Revenue as a share of the valuations: the mean over all models";
    report.headline(Block::Table(caption.into(), by_algorithm(measured, mean_share)));
    let caption = "How often each of the paper's algorithms is the best of them, within 0.1%";
    report.headline(Block::Table(caption.into(), by_algorithm(measured, share_of_wins)));
    report.push(Block::Link { file: TIMINGS_PAGE, about: "Tables 4 to 6, the running times" });
}

fn design(measured: &[Measured]) -> Table {
    let mut table = Table::default();
    let workloads: Vec<_> = measured.iter().map(|workload| workload.published.workload).collect();
    let families = &measured[0].families;
    table.row(["workloads", &workloads.join(", ")]);
    table.row(["algorithms", &families[0].sweep.algorithms().join(", ")]);
    for family in families {
        let values: Vec<_> = family.sweep.bounds().iter().map(|at| at.x.to_string()).collect();
        table.row([family.name, &format!("{} = {}", family.x_title, values.join(", "))]);
    }
    table
}

fn hypergraphs(measured: &[Measured]) -> Table {
    let mut table =
        Table::new(["workload", "queries", "paper", "max degree", "paper", "mean size", "paper"]);
    for Measured { published, graph, .. } in measured {
        let stats = graph.stats();
        table.row([
            published.workload.to_owned(),
            count(stats.edges),
            count(published.edges),
            count(stats.max_degree),
            count(published.max_degree),
            table::amount(stats.mean_edge_size),
            table::amount(published.mean_edge_size),
        ]);
    }
    table
}

fn remarks(measured: &[Measured]) -> Table {
    let mut table = Table::new(["workload", "quantity", "qprice", "paper"]);
    for workload in measured {
        for Remark(quantity, stated) in workload.published.remarks {
            if let Some((name, ours)) = evaluate(*quantity, workload) {
                table.row([workload.published.workload, &name, &ours, stated]);
            }
        }
    }
    table
}

/// The name of a quantity and our value for it, if it was measured.
fn evaluate(quantity: Quantity, workload: &Measured) -> Option<(String, String)> {
    let graph = &workload.graph;
    let larger = |size: u64| graph.edges().iter().filter(move |edge| edge.items.len() > size);
    Some(match quantity {
        Quantity::EmptyEdges => ("empty edges".into(), count(graph.stats().empty_edges)),
        Quantity::ShareWithUniqueItem => {
            let stats = graph.stats();
            let share = table::share(stats.edges_with_unique_item as f64, stats.edges as f64);
            ("edges with a unique item".into(), share)
        }
        Quantity::LargeEdges(size) => {
            (format!("edges of over {} items", count(size)), count(larger(size).count()))
        }
        Quantity::LargeEdgesWithUniqueItem(size) => {
            let shared = shared_items(graph);
            let unique = larger(size).filter(|edge| !edge.items.is_subset(&shared));
            ("those with a unique item".into(), count(unique.count()))
        }
        Quantity::Revenue { algorithm, model, parameter } => {
            let model = Model::new(model, parameter).ok()?;
            let cells = workload.samples().filter(|sample| sample.setting.model == Some(model));
            let share = mean(cells.filter_map(|sample| sample.cell.share_of(algorithm)))?;
            (format!("{algorithm} under {model}"), table::share(share, 1.0))
        }
    })
}

/// The items that lie in two edges or more.
fn shared_items(graph: &Hypergraph) -> ItemSet {
    let (mut seen, mut shared) = (ItemSet::new(), ItemSet::new());
    for Edge { items, .. } in graph.edges() {
        shared |= items & &seen;
        seen |= items;
    }
    shared
}

/// A row for each workload, with the mean over its cells of `measure` for each algorithm.
fn by_algorithm(measured: &[Measured], measure: fn(&Cell, &str) -> Option<f64>) -> Table {
    let first = &measured[0].families[0].sweep;
    let applies = |name: &&str| measure(&first.samples[0].cell, name).is_some();
    let algorithms: Vec<_> = first.algorithms().into_iter().filter(applies).collect();
    let mut table = Table::new(["workload"].iter().chain(&algorithms));
    for workload in measured {
        let means = algorithms.iter().map(|name| {
            let mean = mean(workload.samples().filter_map(|sample| measure(&sample.cell, name)));
            mean.map_or("-".into(), |mean| table::share(mean, 1.0))
        });
        table.row([workload.published.workload.to_owned()].into_iter().chain(means));
    }
    table
}

fn mean_share(cell: &Cell, algorithm: &str) -> Option<f64> {
    cell.share_of(algorithm)
}

/// For one of the paper's algorithms: 1 if it earns within 0.1% of the best of them, and else 0.
fn share_of_wins(cell: &Cell, algorithm: &str) -> Option<f64> {
    Algorithm::PAPER.iter().find(|known| known.name() == algorithm)?;
    let rivals = Algorithm::PAPER.iter().filter_map(|rival| cell.share_of(rival.name()));
    Some(f64::from(cell.share_of(algorithm)? >= 0.999 * rivals.fold(0.0, f64::max)))
}

pub fn times(report: &mut Report, measured: &[Measured]) {
    report.timing(Block::Text(format!(
        "Seconds, under {}. The paper ran Python and MySQL on an Intel Core i7 with 16 GB, and \
         chose cip's epsilon to bound its time: 0.2 on world-skewed, 4 on world-uniform and 3 on \
         the others. Its times for item prices include the conflict sets, except in Table 6.",
        Model::default()
    )));
    let mut table = time_table("workload");
    for workload in measured {
        let name = workload.published.workload;
        let cells: Vec<_> = workload.usual().collect();
        table.row(our_row(name, Some(workload.conflict_seconds), &cells));
        table.row(their_row(&workload.published.times));
    }
    report.timing(Block::Table("Table 4: running times".into(), table));
    for workload in measured {
        let Some(published) = &workload.published.sizes else { continue };
        let (number, name) = (published.table, workload.published.workload);
        let caption = format!("Table {number}: running times on {name}, by support size");
        report.timing(Block::Table(caption, times_by_size(workload, published)));
    }
}

fn times_by_size(workload: &Measured, published: &BySize) -> Table {
    let mut table = time_table("neighbours");
    for size in workload.sizes.bounds().iter().map(|point| point.x as u32) {
        let samples = workload.sizes.samples.iter();
        let cells: Vec<_> = samples.filter(|sample| sample.setting.size == size).collect();
        let conflicts = workload.conflict_seconds_by_size.iter().find(|timed| timed.0 == size);
        table.row(our_row(&count(size), conflicts.map(|timed| timed.1), &cells));
        if let Some((_, times)) = published.times.iter().find(|row| row.0 == size) {
            table.row(their_row(times));
        }
    }
    table
}

fn time_table(first: &str) -> Table {
    Table::new([first, "from", "conflict sets"].into_iter().chain(TIMED).chain(["cover"]))
}

fn our_row(name: &str, conflict_seconds: Option<f64>, cells: &[&Sample]) -> Vec<String> {
    let seconds = |name| mean(cells.iter().filter_map(|at| Some(at.cell.score(name)?.seconds)));
    let times =
        [conflict_seconds].into_iter().chain(TIMED.into_iter().chain(["cover"]).map(seconds));
    let shown =
        times.map(|time| time.map_or(String::new(), |time| table::seconds(time).replace(" s", "")));
    [name.to_owned(), "qprice".to_owned()].into_iter().chain(shown).collect()
}

fn their_row(times: &Times) -> impl Iterator<Item = &str> {
    ["", "paper", ""].into_iter().chain(*times).chain([""])
}
