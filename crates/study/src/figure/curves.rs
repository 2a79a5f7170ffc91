//! Revenue along a sweep: a line through the means over seeds, in a band from least to greatest.

use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::{
    Area, Axis, CHARACTER_WIDTH, Dash, DrawResult, Look, WIDTH, chart, label, page, shorten,
};

const PLOT_HEIGHT: u32 = 290;
const LEGEND_ROW: u32 = 19;
const LEGEND_MARGIN: u32 = 14;
/// The room that a legend's sample of a line takes, with the gaps around it.
const SAMPLE_WIDTH: u32 = 36;

pub struct Curves<'a> {
    pub x_title: &'a str,
    pub curves: Vec<Curve>,
}

pub struct Curve {
    pub name: String,
    pub look: Look,
    /// In rising order of `x`.
    pub points: Vec<Point>,
}

/// Shares of the valuations, over the seeds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Point {
    pub x: f64,
    pub mean: f64,
    pub least: f64,
    pub greatest: f64,
}

impl Curves<'_> {
    pub fn draw(&self) -> String {
        let names: Vec<_> = self.curves.iter().map(|curve| shorten(&curve.name)).collect();
        let longest = names.iter().map(|name| name.chars().count() as u32).max().unwrap_or(0);
        let entry_width = SAMPLE_WIDTH + longest * CHARACTER_WIDTH;
        let columns = (WIDTH - LEGEND_MARGIN) / entry_width;
        let rows = (names.len() as u32).div_ceil(columns);
        let points = self.curves.iter().flat_map(|curve| &curve.points);
        let x = Axis::over(self.x_title, points.map(|point| point.x));
        let y = Axis::percent("revenue, as a share of the valuations", 1.02);
        page(PLOT_HEIGHT + rows * LEGEND_ROW + 12, |area| {
            let (plot, _) = area.split_vertically(PLOT_HEIGHT);
            let chart = chart(&plot, &x, &y)?;
            let pixels = |curve: &Curve, height: fn(&Point) -> f64| -> Vec<_> {
                let pixel = |point: &Point| chart.backend_coord(&(point.x, height(point)));
                curve.points.iter().map(pixel).collect()
            };
            for curve in self.curves.iter().filter(|curve| !curve.look.marker.is_empty()) {
                let (low, high) = (pixels(curve, |p| p.least), pixels(curve, |p| p.greatest));
                draw_band(area, curve.look, &low, &high)?;
            }
            for (entry, (curve, name)) in (0..).zip(self.curves.iter().zip(&names)) {
                let means = pixels(curve, |point| point.mean);
                draw_line(area, curve.look, &means, &means)?;
                let left = (LEGEND_MARGIN + entry % columns * entry_width) as i32;
                let height = (PLOT_HEIGHT + entry / columns * LEGEND_ROW + 14) as i32;
                let sample = [(left, height), (left + 24, height)];
                draw_line(area, curve.look, &sample, &[(left + 12, height)])?;
                area.draw_text(name, &label(HPos::Left), (left + 29, height))?;
            }
            Ok(())
        })
    }
}

fn draw_band(area: &Area, look: Look, low: &[(i32, i32)], high: &[(i32, i32)]) -> DrawResult {
    let shade = look.colour.mix(0.16);
    match (low, high) {
        _ if low == high => Ok(()),
        ([low], [high]) => area.draw(&PathElement::new([*low, *high], shade.stroke_width(10))),
        _ => {
            let outline: Vec<_> = low.iter().chain(high.iter().rev()).copied().collect();
            area.draw(&Polygon::new(outline, shade))
        }
    }
}

fn draw_line(area: &Area, look: Look, line: &[(i32, i32)], marked: &[(i32, i32)]) -> DrawResult {
    use plotters::element::DashedPathElement;

    // A line through one point would be invisible.
    let line = match *line {
        [(x, y)] => vec![(x - 14, y), (x + 14, y)],
        _ => line.to_vec(),
    };
    let stroke = look.colour.stroke_width(if look.marker.is_empty() { 1 } else { 2 });
    match look.dash {
        Dash::Solid => area.draw(&PathElement::new(line, stroke))?,
        Dash::Dashed => area.draw(&DashedPathElement::new(line, 6, 4, stroke))?,
        Dash::Dotted => area.draw(&DashedPathElement::new(line, 2, 4, stroke))?,
    }
    for &(x, y) in marked.iter().filter(|_| !look.marker.is_empty()) {
        let corners: Vec<_> = look.marker.iter().map(|(dx, dy)| (x + dx, y + dy)).collect();
        area.draw(&Polygon::new(corners, look.colour))?;
    }
    Ok(())
}
