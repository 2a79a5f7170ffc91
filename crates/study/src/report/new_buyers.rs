//! Revenue from the buyers that were held out, beside that from the known ones.

use super::{Block, Figure, Report};
use crate::figure::{Curve, Curves, Look, Point};
use crate::sweep::Sweep;
use crate::table;

impl Report {
    /// Adds the figure and the table of a sweep's revenue from new buyers, if some were held out.
    /// `file` is that of its figure for known buyers, and `about` ends the captions.
    pub(crate) fn show_new_buyers(
        &mut self,
        sweep: &Sweep,
        x_title: &str,
        file: &str,
        about: &str,
    ) {
        let shares =
            |name: &str| sweep.points(|cell| cell.holdout_share(cell.score(name)?.holdout_revenue));
        let mut columns =
            Vec::from_iter(sweep.algorithms().into_iter().map(|name| (name, shares(name))));
        columns.push(("ceiling", sweep.points(|cell| cell.holdout_share(cell.holdout_ceiling))));
        columns.retain(|(_, points)| !points.is_empty());
        if columns.is_empty() {
            return;
        }
        let curve = |(name, points): &(&str, Vec<Point>)| {
            let look = if *name == "ceiling" { Look::BOUND } else { self.palette.look(name) };
            Curve { name: (*name).to_owned(), look, points: points.clone() }
        };
        let svg = Curves { x_title, curves: columns.iter().map(curve).collect() }.draw();
        let caption = format!("Revenue from new buyers {about}");
        let figure = Figure { file: format!("{file}-new-buyers"), caption: caption.clone(), svg };
        self.push(Block::Figures(vec![figure]));
        let table = sweep.table(x_title, columns, |mean| table::share(mean, 1.0));
        self.headline(Block::Table(format!("{caption}, as a share of their valuations"), table));
    }
}
