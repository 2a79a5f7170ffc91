//! Each algorithm's revenue, against a bound.

use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::{Axis, INK, Look, chart, label, page, shorten};

/// A bar for each name, top to bottom. Revenues and the bound, which has a name too, are shares of
/// the valuations.
pub fn bars(revenues: &[(&str, Look, f64)], (bound_name, bound): (&str, f64)) -> String {
    let rows = revenues.len() as f64;
    let middle = |row: usize| rows - row as f64 - 0.5;
    let names = revenues.iter().enumerate().map(|(row, (name, ..))| (middle(row), shorten(name)));
    // The bound's label has a row of its own, and the shares have a column right of 100%.
    let y = Axis::labelled("", -0.1..rows + 0.8, names.collect());
    let x = Axis::percent("revenue, as a share of the valuations", 1.18);
    page(80 + 25 * revenues.len() as u32, |area| {
        let mut chart = chart(area, &x, &y)?;
        for (row, &(_, look, share)) in revenues.iter().enumerate() {
            let corners = [(0.0, middle(row) + 0.34), (share, middle(row) - 0.34)];
            chart.draw_series([Rectangle::new(corners, look.colour.filled())])?;
            let text = format!("{:.1}%", 100.0 * share);
            chart.draw_series([Text::new(text, (1.18, middle(row)), label(HPos::Right))])?;
        }
        let line = [(bound, -0.1), (bound, rows + 0.8)];
        chart.draw_series(DashedLineSeries::new(line, 5, 4, INK.stroke_width(1)))?;
        let (side, gap) = if bound > 0.5 { (HPos::Right, -0.02) } else { (HPos::Left, 0.02) };
        let text = format!("{bound_name}, {:.1}%", 100.0 * bound);
        chart.draw_series([Text::new(text, (bound + gap, rows + 0.4), label(side))]).map(drop)
    })
}
