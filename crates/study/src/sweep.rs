//! Cells along one varied quantity, summed up over their seeds as tables and curves.

use crate::cell::Cell;
use crate::figure::{Curve, Curves, Look, Palette, Point};
use crate::measurement::Setting;
use crate::table::{self, Table};

/// A cell, at `x` along its sweep.
pub struct Sample {
    pub x: f64,
    pub setting: Setting,
    pub cell: Cell,
}

#[derive(Default)]
pub struct Sweep {
    pub samples: Vec<Sample>,
}

impl Sweep {
    /// The algorithms that ran in any cell, other than incidentally, in the order of the cell with most.
    pub fn algorithms(&self) -> Vec<&str> {
        let mut cells: Vec<_> = self.samples.iter().map(|sample| &sample.cell).collect();
        cells.sort_by_key(|cell| std::cmp::Reverse(cell.scores.len()));
        let mut names = Vec::new();
        for score in cells.into_iter().flat_map(|cell| &cell.scores) {
            if !score.incidental && !names.contains(&score.algorithm.as_str()) {
                names.push(&score.algorithm);
            }
        }
        names
    }

    /// `measure` over the seeds, at each `x` where it has a value, in rising order.
    pub fn points(&self, measure: impl Fn(&Cell) -> Option<f64>) -> Vec<Point> {
        let measured = |sample: &Sample| Some((sample.x, measure(&sample.cell)?));
        let mut values: Vec<_> = self.samples.iter().filter_map(measured).collect();
        values.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1)));
        let point = |seeds: &[(f64, f64)]| Point {
            x: seeds[0].0,
            mean: seeds.iter().map(|(_, value)| value).sum::<f64>() / seeds.len() as f64,
            least: seeds[0].1,
            greatest: seeds[seeds.len() - 1].1,
        };
        values.chunk_by(|a, b| a.0 == b.0).map(point).collect()
    }

    pub fn shares(&self, algorithm: &str) -> Vec<Point> {
        self.points(|cell| cell.share_of(algorithm))
    }

    pub fn bounds(&self) -> Vec<Point> {
        self.points(|cell| Some(cell.share(cell.upper_bound)))
    }

    pub fn seconds(&self, algorithm: &str) -> Vec<Point> {
        self.points(|cell| Some(cell.score(algorithm)?.seconds))
    }

    /// `caption`, and which algorithms have not levelled off by the end of a sweep over sizes.
    pub fn caption_with_rising(&self, caption: String) -> String {
        let mut rising = self.algorithms();
        rising.retain(|name| is_rising(&self.shares(name)));
        match rising.is_empty() {
            true => caption,
            false => format!("{caption} (still rising: {})", rising.join(", ")),
        }
    }

    /// A curve for each algorithm, and one for the upper bound.
    pub fn curves<'a>(&self, x_title: &'a str, palette: &mut Palette) -> Curves<'a> {
        let curve = |name: &str| Curve {
            name: name.to_owned(),
            look: palette.look(name),
            points: self.shares(name),
        };
        let bound = Curve { name: "upper bound".into(), look: Look::BOUND, points: self.bounds() };
        Curves {
            x_title,
            curves: self.algorithms().into_iter().map(curve).chain([bound]).collect(),
        }
    }

    /// The mean share of each algorithm, and of the upper bound, with a row for each `x`.
    pub fn share_table(&self, x_title: &str) -> Table {
        let columns = self.algorithms().into_iter().map(|name| (name, self.shares(name)));
        let columns = columns.chain([("upper bound", self.bounds())]).collect();
        self.table(x_title, columns, |mean| table::share(mean, 1.0))
    }

    /// The mean time of each algorithm, with a row for each `x`.
    pub fn time_table(&self, x_title: &str) -> Table {
        let columns = self.algorithms().into_iter().map(|name| (name, self.seconds(name)));
        self.table(x_title, columns.collect(), table::seconds)
    }

    pub fn table(
        &self,
        x_title: &str,
        columns: Vec<(&str, Vec<Point>)>,
        show: fn(f64) -> String,
    ) -> Table {
        let mut table =
            Table::new([x_title].into_iter().chain(columns.iter().map(|column| column.0)));
        for Point { x, .. } in self.bounds() {
            let cells =
                columns.iter().map(|(_, points)| mean_at(points, x).map_or("-".into(), show));
            table.row([table::parameter(x)].into_iter().chain(cells));
        }
        table
    }
}

/// Whether revenue gained more than 1% over the last doubling of the size, or over all the sizes if
/// they span less. Neighbouring sizes could be too close to show a trend.
pub fn is_rising(curve: &[Point]) -> bool {
    let (Some(first), Some(last)) = (curve.first(), curve.last()) else { return false };
    let earlier = curve.iter().rfind(|point| 2.0 * point.x <= last.x).unwrap_or(first);
    last.mean > 1.01 * earlier.mean
}

pub fn mean_at(points: &[Point], x: f64) -> Option<f64> {
    points.iter().find(|point| point.x == x).map(|point| point.mean)
}

/// What the lines and bands of a figure stand for.
pub fn describe_seeds(seeds: &[u64]) -> String {
    match seeds {
        [seed] => format!("Each point is one draw, with seed {seed}."),
        _ => format!(
            "Each point is the mean of {} seeds, and a band runs from the least to the greatest.",
            seeds.len()
        ),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_curve_is_rising_if_its_last_doubling_gained() {
        let rising = |curve: &[(f64, f64)]| {
            let point = |&(x, mean): &(f64, f64)| Point { x, mean, least: mean, greatest: mean };
            is_rising(&Vec::from_iter(curve.iter().map(point)))
        };
        assert!(rising(&[(10.0, 0.5), (99.0, 0.8), (100.0, 0.8)]));
        assert!(rising(&[(80.0, 0.5), (100.0, 0.6)]));
        assert!(!rising(&[(10.0, 0.1), (50.0, 0.8), (100.0, 0.805)]));
        assert!(!rising(&[(10.0, 0.5), (100.0, 0.4)]));
        assert!(!rising(&[(10.0, 0.0), (100.0, 0.0)]) && !rising(&[(10.0, 0.5)]) && !rising(&[]));
    }
}
