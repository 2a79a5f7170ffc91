//! The paper's Figures 5 to 8, and the numbers behind them.

use qprice_pricing::Model;

use super::Measured;
use super::published::Published;
use crate::Report;
use crate::figure::{Curve, Look};
use crate::report::{Block, Figure};
use crate::support_size::X_TITLE;
use crate::sweep::Sweep;

/// The paper's three ways to make valuations, each with its two models.
const KINDS: [(&str, [&str; 2]); 3] = [
    ("Sampled valuations", ["uniform", "zipf"]),
    ("Scaled valuations", ["exponential", "normal"]),
    ("Additive valuations", ["additive-uniform", "additive-binomial"]),
];

/// A sweep, with the words for its figure and its table.
struct Panel<'a> {
    file: String,
    caption: String,
    x_title: &'a str,
    sweep: &'a Sweep,
}

pub fn describe(report: &mut Report, measured: &[Measured]) {
    for (kind, (heading, names)) in KINDS.iter().enumerate() {
        let mut panels = Vec::new();
        for Measured { published, families, .. } in measured {
            let (number, workload) = (figure_number(published, kind), published.workload);
            let families = families.iter().filter(|family| names.contains(&family.name));
            panels.extend(families.map(|family| Panel {
                file: format!("figure-{number}-{workload}-{}", family.name),
                caption: format!("Figure {number}: {workload}, {} valuations", family.name),
                x_title: &family.x_title,
                sweep: &family.sweep,
            }));
        }
        add_section(report, heading, &panels);
    }
    let by_size = measured.iter().filter_map(|Measured { published, sizes, .. }| {
        let (number, workload) = (published.sizes.as_ref()?.figure, published.workload);
        let caption = format!("Figure {number}: {workload}, {} valuations", Model::default());
        Some(Panel {
            file: format!("figure-{number}-{workload}"),
            caption: sizes.caption_with_rising(caption),
            x_title: X_TITLE,
            sweep: sizes,
        })
    });
    add_section(report, "Support size", &by_size.collect::<Vec<_>>());
}

fn figure_number(published: &Published, kind: usize) -> String {
    match kind {
        0 => format!("{}a", published.figure),
        1 => format!("{}b", published.figure),
        _ => format!("7{}", published.additive_part),
    }
}

fn add_section(report: &mut Report, heading: &str, panels: &[Panel]) {
    if panels.is_empty() {
        return;
    }
    report.push(Block::Heading(heading.to_owned()));
    let figure = |Panel { file, caption, x_title, sweep }: &Panel| {
        let mut curves = sweep.curves(x_title, &mut report.palette);
        let points = sweep.points(|cell| Some(cell.share(cell.subadditive_lp)));
        curves.curves.push(Curve { name: "paper's LP".into(), look: Look::REFERENCE, points });
        Figure { file: file.clone(), caption: caption.clone(), svg: curves.draw() }
    };
    let figures = panels.iter().map(figure).collect();
    report.push(Block::Figures(figures));
    let numbers = |panel: &Panel| (panel.caption.clone(), panel.sweep.share_table(panel.x_title));
    report.push(Block::Numbers(panels.iter().map(numbers).collect()));
    for Panel { file, caption, x_title, sweep } in panels {
        report.record(sweep);
        report.show_new_buyers(sweep, x_title, file, &format!("({caption})"));
    }
}
