//! One look for each algorithm, in every figure.
//!
//! The colours are Okabe and Ito's and Paul Tol's, which people with any common colour blindness
//! can tell apart. Markers differ too, for print in grey.

use plotters::style::RGBColor;
use qprice_pricing::Algorithm;

use super::INK;

/// How a curve or a bar is drawn.
#[derive(Clone, Copy)]
pub struct Look {
    pub colour: RGBColor,
    /// The corners of the marker, around its centre. Bounds have none.
    pub marker: &'static [(i32, i32)],
    pub dash: Dash,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Dash {
    Solid,
    Dashed,
    Dotted,
}

const ROUND: &[(i32, i32)] =
    &[(-2, -4), (2, -4), (4, -2), (4, 2), (2, 4), (-2, 4), (-4, 2), (-4, -2)];
const SQUARE: &[(i32, i32)] = &[(-3, -3), (3, -3), (3, 3), (-3, 3)];
const DIAMOND: &[(i32, i32)] = &[(0, -5), (5, 0), (0, 5), (-5, 0)];
const UP: &[(i32, i32)] = &[(0, -5), (5, 3), (-5, 3)];
const DOWN: &[(i32, i32)] = &[(0, 5), (5, -3), (-5, -3)];
const LEFT: &[(i32, i32)] = &[(-5, 0), (3, 5), (3, -5)];
const RIGHT: &[(i32, i32)] = &[(5, 0), (-3, 5), (-3, -5)];
const HOURGLASS: &[(i32, i32)] = &[(-4, -4), (4, -4), (-4, 4), (4, 4)];
const BOW: &[(i32, i32)] = &[(-4, -4), (-4, 4), (4, -4), (4, 4)];

impl Look {
    /// The proven bound on revenue.
    pub const BOUND: Self = Self { colour: INK, marker: &[], dash: Dash::Dashed };
    /// The paper's subadditive LP, which is a figure of its own and no bound.
    pub const REFERENCE: Self =
        Self { colour: RGBColor(0x77, 0x77, 0x77), marker: &[], dash: Dash::Dotted };

    const fn solid(rgb: u32, marker: &'static [(i32, i32)]) -> Self {
        let [_, red, green, blue] = rgb.to_be_bytes();
        Self { colour: RGBColor(red, green, blue), marker, dash: Dash::Solid }
    }
}

/// Gives each algorithm its look. Built-in ones have fixed looks, and a caller's own take the spare
/// ones in the order in which they are first drawn.
#[derive(Default)]
pub struct Palette {
    others: Vec<String>,
}

impl Palette {
    pub fn look(&mut self, algorithm: &str) -> Look {
        const OTHERS: [Look; 4] = [
            Look::solid(0x000000, BOW),
            Look::solid(0x332288, HOURGLASS),
            Look::solid(0x888888, SQUARE),
            Look::solid(0xaa4499, ROUND),
        ];
        match algorithm.parse() {
            Ok(Algorithm::Ubp) => Look::solid(0xe69f00, SQUARE),
            Ok(Algorithm::Uip) => Look::solid(0x56b4e9, DOWN),
            Ok(Algorithm::Lpip) => Look::solid(0x0072b2, DIAMOND),
            Ok(Algorithm::Cip) => Look::solid(0x009e73, UP),
            Ok(Algorithm::Layering) => Look::solid(0xcc79a7, LEFT),
            Ok(Algorithm::Xos) => Look::solid(0x999933, HOURGLASS),
            Ok(Algorithm::UbpRefined) => Look::solid(0x882255, RIGHT),
            Ok(Algorithm::Cover) => Look::solid(0xd55e00, ROUND),
            Ok(Algorithm::Coverage) => Look::solid(0xbbbbbb, BOW),
            Ok(Algorithm::Exact) => Look::solid(0x117733, DIAMOND),
            Ok(Algorithm::Learned) => Look::solid(0x44aa99, SQUARE),
            Ok(Algorithm::WholeCover) => Look::solid(0x661100, UP),
            _ => OTHERS[self.position(algorithm) % OTHERS.len()],
        }
    }

    fn position(&mut self, name: &str) -> usize {
        self.others.iter().position(|other| other == name).unwrap_or_else(|| {
            self.others.push(name.to_owned());
            self.others.len() - 1
        })
    }
}
