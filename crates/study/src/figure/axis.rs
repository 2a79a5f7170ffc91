//! An axis whose ticks we choose. Plotters' own are powers of ten, not the values that were tried.

use std::ops::Range;

use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};

use super::{CHARACTER_WIDTH, WIDTH};
use crate::table;

/// How numbers are spaced.
#[derive(Clone, Copy, PartialEq)]
enum Scale {
    Linear,
    Logarithmic,
}

#[derive(Clone)]
pub struct Axis {
    pub title: String,
    scale: Scale,
    range: Range<f64>,
    ticks: Vec<(f64, String)>,
}

impl Axis {
    /// A linear axis with the given ticks.
    pub fn labelled(title: &str, range: Range<f64>, ticks: Vec<(f64, String)>) -> Self {
        Self { title: title.to_owned(), scale: Scale::Linear, range, ticks }
    }

    /// From 0% to 100%, and on to `end` without ticks.
    pub fn percent(title: &str, end: f64) -> Self {
        let ticks = (0..=5).map(|step| (f64::from(step) / 5.0, format!("{}%", 20 * step)));
        Self::labelled(title, 0.0..end, ticks.collect())
    }

    /// From 0 to a round number no less than `largest`, with whole ticks.
    pub fn counting(title: &str, largest: u64) -> Self {
        let step = round_step(largest.div_ceil(5));
        let steps = largest.div_ceil(step).max(1);
        let ticks = (0..=steps).map(|tick| ((tick * step) as f64, table::count(tick * step)));
        Self::labelled(title, 0.0..(steps * step) as f64, ticks.collect())
    }

    /// An axis over `values`, with a tick at each that has room for its label. It is logarithmic
    /// if they span more than a factor of 10.
    pub fn over(title: &str, values: impl IntoIterator<Item = f64>) -> Self {
        let mut values: Vec<f64> = values.into_iter().collect();
        values.sort_by(f64::total_cmp);
        values.dedup();
        let low = values.first().copied().unwrap_or(0.0);
        let high = values.last().copied().unwrap_or(0.0);
        let scale = if low > 0.0 && high > 10.0 * low { Scale::Logarithmic } else { Scale::Linear };
        let range = match scale {
            Scale::Logarithmic => low / (high / low).powf(0.04)..high * (high / low).powf(0.04),
            Scale::Linear if low == high => low - 1.0..high + 1.0,
            Scale::Linear => low - (high - low) * 0.04..high + (high - low) * 0.04,
        };
        let title = format!("{title}{}", if scale == Scale::Linear { "" } else { " (log scale)" });
        let mut axis = Self { title, scale, range, ticks: Vec::new() };
        // From the right, so that the largest value always has its label.
        let mut free_up_to = f64::INFINITY;
        for &value in values.iter().rev() {
            let text = table::parameter(value);
            let centre = axis.fraction(value) * f64::from(WIDTH - 90);
            let half = (text.len() as f64 + 0.5) * f64::from(CHARACTER_WIDTH) / 2.0;
            if centre + half <= free_up_to {
                free_up_to = centre - half;
                axis.ticks.push((value, text));
            }
        }
        axis
    }

    /// How many characters the longest label has.
    pub fn longest_label(&self) -> u32 {
        self.ticks.iter().map(|(_, text)| text.chars().count() as u32).max().unwrap_or(0)
    }

    fn fraction(&self, value: f64) -> f64 {
        let position = |value: f64| if self.scale == Scale::Linear { value } else { value.ln() };
        let (start, end) = (position(self.range.start), position(self.range.end));
        (position(value) - start) / (end - start)
    }
}

/// The least of 1, 2, 5, 10, 20 and so on that is at least `least`.
pub fn round_step(least: u64) -> u64 {
    let power = 10u64.pow(least.max(1).ilog10());
    [1, 2, 5]
        .map(|digit| digit * power)
        .into_iter()
        .find(|&step| step >= least)
        .unwrap_or(10 * power)
}

impl Ranged for Axis {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (start, end): (i32, i32)) -> i32 {
        (f64::from(start) + self.fraction(*value) * f64::from(end - start)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        let ticks = self.ticks.iter().filter(|_| !hint.weight().allow_light_points());
        ticks.map(|(value, _)| *value).collect()
    }

    fn range(&self) -> Range<f64> {
        self.range.clone()
    }
}

impl ValueFormatter<f64> for Axis {
    fn format_ext(&self, value: &f64) -> String {
        let tick = self.ticks.iter().find(|(tick, _)| tick == value);
        tick.map(|(_, text)| text.clone()).unwrap_or_default()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(axis: Axis) -> Vec<String> {
        axis.ticks.into_iter().map(|(_, text)| text).collect()
    }

    #[test]
    fn labels_that_would_overlap_are_left_out() {
        let axis = Axis::over("", [100.0, 1000.0, 14000.0, 15000.0]);
        assert_eq!(labels(axis), ["15,000", "1,000", "100"]);
    }

    #[test]
    fn counts_end_on_a_round_number() {
        assert_eq!(labels(Axis::counting("", 0)), ["0", "1"]);
        assert_eq!(labels(Axis::counting("", 1200)), ["0", "500", "1,000", "1,500"]);
    }
}
