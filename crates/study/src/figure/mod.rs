//! SVG figures. All have one width and one type size, so that they sit side by side in a paper.

mod axis;
mod bars;
mod curves;
mod histogram;
mod palette;

use plotters::coord::Shift;
use plotters::coord::cartesian::Cartesian2d;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use axis::Axis;
pub use bars::bars;
pub use curves::{Curve, Curves, Point};
pub use histogram::histogram;
pub use palette::{Dash, Look, Palette};

const WIDTH: u32 = 440;
const INK: RGBColor = RGBColor(0x22, 0x22, 0x22);
const GRID: RGBColor = RGBColor(0xe4, 0xe4, 0xe4);
/// Plotters divides a size by 1.24, so this is 12.5 pixels.
const TYPE_SIZE: f64 = 15.5;
/// A generous mean width of a character, in pixels. SVG cannot say how wide text will be.
const CHARACTER_WIDTH: u32 = 7;

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Chart<'a, 'b> = ChartContext<'a, SVGBackend<'b>, Cartesian2d<Axis, Axis>>;
type DrawResult<T = ()> = Result<T, DrawingAreaErrorKind<std::io::Error>>;

/// Draws on a white page and returns its SVG.
fn page(height: u32, draw: impl FnOnce(&Area) -> DrawResult) -> String {
    let mut svg = String::new();
    let area = SVGBackend::with_string(&mut svg, (WIDTH, height)).into_drawing_area();
    let drawn = area.fill(&WHITE).and_then(|()| draw(&area)).and_then(|()| area.present());
    drawn.expect("drawing into a string does no I/O");
    drop(area);
    svg
}

/// Draws the axes, their titles and a light grid.
fn chart<'a, 'b>(area: &'a Area<'b>, x: &Axis, y: &Axis) -> DrawResult<Chart<'a, 'b>> {
    let title_room = if y.title.is_empty() { 0 } else { 20 };
    let mut chart = ChartBuilder::on(area)
        .margin_top(14)
        .margin_left(4)
        .margin_right(28)
        .x_label_area_size(42)
        .y_label_area_size(y.longest_label() * CHARACTER_WIDTH + 12 + title_room)
        .build_cartesian_2d(x.clone(), y.clone())?;
    let mut mesh = chart.configure_mesh();
    // Rows of bars have names in place of a title, and their grid runs the other way.
    if y.title.is_empty() {
        mesh.disable_y_mesh()
    } else {
        mesh.disable_x_mesh()
    };
    mesh.max_light_lines(0)
        .bold_line_style(GRID)
        .axis_style(INK)
        .set_all_tick_mark_size(4)
        .label_style(font())
        .axis_desc_style(font())
        .x_desc(&x.title)
        .y_desc(&y.title)
        .draw()?;
    Ok(chart)
}

fn font() -> TextStyle<'static> {
    ("Helvetica, Arial, sans-serif", TYPE_SIZE).into_font().color(&INK)
}

/// Text that is centred vertically on its position.
fn label(side: HPos) -> TextStyle<'static> {
    font().pos(Pos::new(side, VPos::Center))
}

/// A name that fits in a legend and is valid in XML.
fn shorten(name: &str) -> String {
    const LONGEST: usize = 22;
    let name = name.replace(char::is_control, " ");
    match name.chars().count() > LONGEST {
        true => name.chars().take(LONGEST - 1).chain(['…']).collect(),
        false => name,
    }
}
