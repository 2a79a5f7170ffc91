//! What the report says of a sweep over sizes: the curves, and how many neighbours are enough.

use super::X_TITLE;
use crate::Report;
use crate::figure::{Curve, Curves, Dash, Look, Point};
use crate::report::{Block, Figure};
use crate::subject::Draw;
use crate::sweep::{Sweep, is_rising};
use crate::table::{self, Table};

/// A support is large enough once it earns this much of what the largest does.
const ENOUGH: f64 = 0.95;

/// Adds the curves, their tables, and the sizes that are enough. The chosen sweep comes last.
pub fn describe(report: &mut Report, sweeps: &[(Draw, Sweep)]) {
    let random = &sweeps[0].1;
    let at_largest = |algorithm: &&str| random.shares(algorithm).last().map_or(0.0, |end| end.mean);
    let leader =
        random.algorithms().into_iter().max_by(|a, b| at_largest(a).total_cmp(&at_largest(b)));

    let figure = |(draw, sweep): &(Draw, Sweep)| Figure {
        file: format!("revenue-{}", draw.name()),
        caption: sweep.caption_with_rising(format!("Revenue on {}", draw.supports())),
        svg: sweep.curves(X_TITLE, &mut report.palette).draw(),
    };
    let mut figures: Vec<_> = sweeps.iter().map(figure).collect();
    if let (Some(leader), [_, _]) = (leader, sweeps) {
        figures.push(side_by_side(leader, report.palette.look(leader), sweeps));
    }
    report.push(Block::Figures(figures));

    for (draw, sweep) in sweeps {
        report.record(sweep);
        let caption = format!("Revenue on {}, as a share of the valuations", draw.supports());
        let caption = sweep.caption_with_rising(caption);
        report.headline(Block::Table(caption, sweep.share_table(X_TITLE)));
        let (file, about) = (format!("revenue-{}", draw.name()), format!("on {}", draw.supports()));
        report.show_new_buyers(sweep, X_TITLE, &file, &about);
        let caption = format!("Time on {}", draw.supports());
        report.timing(Block::Table(caption, sweep.time_table(X_TITLE)));
    }
    report.push(Block::Heading("How many neighbours are enough".into()));
    let caption =
        format!("The smallest size that earns 95% of what {} does", sweeps[0].0.largest());
    report.headline(Block::Table(caption, enough_table(sweeps)));
    if let Some(leader) = leader {
        report.headline(Block::Text(verdict(leader, sweeps)));
    }
}

impl Draw {
    fn supports(self) -> String {
        match self {
            Self::Complete => "samples of the complete support".to_owned(),
            _ => format!("a {} support", self.name()),
        }
    }

    fn largest(self) -> &'static str {
        if self == Self::Complete { "the complete support" } else { "the largest random support" }
    }
}

fn side_by_side(algorithm: &str, look: Look, sweeps: &[(Draw, Sweep)]) -> Figure {
    let curve = |(draw, sweep): &(Draw, Sweep)| Curve {
        name: format!("{algorithm}, {}", draw.name()),
        look: Look { dash: if *draw == Draw::Random { Dash::Dashed } else { Dash::Solid }, ..look },
        points: sweep.shares(algorithm),
    };
    Figure {
        file: "chosen-and-random".into(),
        caption: format!("Revenue of {algorithm} on both kinds of support"),
        svg: Curves { x_title: X_TITLE, curves: sweeps.iter().map(curve).collect() }.draw(),
    }
}

fn enough_table(sweeps: &[(Draw, Sweep)]) -> Table {
    let random = &sweeps[0].1;
    let algorithms = random.algorithms();
    let mut table = Table::new(["support"].iter().chain(&algorithms));
    for (draw, sweep) in sweeps {
        let sizes = algorithms.iter().map(|name| match random.shares(name) {
            // 95% of a curve that has not levelled off says nothing of what is enough.
            reference if *draw == Draw::Random && is_rising(&reference) => "still rising".into(),
            reference => {
                enough(&sweep.shares(name), &reference).map_or("-".into(), table::parameter)
            }
        });
        table.row([draw.name().to_owned()].into_iter().chain(sizes));
    }
    table
}

fn verdict(algorithm: &str, sweeps: &[(Draw, Sweep)]) -> String {
    let random = sweeps[0].1.shares(algorithm);
    let size = |(draw, sweep): &(Draw, Sweep)| {
        let size = enough(&sweep.shares(algorithm), &random)?;
        let kind = if *draw == Draw::Complete { "sampled" } else { draw.name() };
        Some(format!("{} {kind}", table::parameter(size)))
    };
    let sizes: Vec<_> = sweeps.iter().filter_map(size).collect();
    let rising = match sweeps[0].0 == Draw::Random && is_rising(&random) {
        true => ", and is still rising at the largest size, so try a larger one",
        false => "",
    };
    format!(
        "{algorithm} earns most{rising}. For 95% of what it earns on {}, it needs {} neighbours.",
        sweeps[0].0.largest(),
        sizes.join(" or ")
    )
}

/// The smallest size at which `curve` earns enough of what `reference` does at its largest.
fn enough(curve: &[Point], reference: &[Point]) -> Option<f64> {
    let target = ENOUGH * reference.last()?.mean;
    curve.iter().find(|point| point.mean >= target).map(|point| point.x)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_smallest_size_that_is_enough() {
        let curve = |means: [f64; 3]| {
            let point = |(x, mean)| Point { x, mean, least: 0.0, greatest: 1.0 };
            [10.0, 20.0, 30.0].into_iter().zip(means).map(point).collect::<Vec<_>>()
        };
        let random = curve([0.75, 0.77, 0.8]);
        assert_eq!(enough(&random, &random), Some(20.0));
        assert_eq!(enough(&curve([0.9, 0.9, 0.9]), &random), Some(10.0));
        assert_eq!(enough(&curve([0.1, 0.2, 0.3]), &random), None);
    }
}
