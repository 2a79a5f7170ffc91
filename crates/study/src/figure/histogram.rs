//! How many edges there are of each size.

use plotters::prelude::*;
use qprice_hypergraph::Hypergraph;

use super::axis::round_step;
use super::{Axis, chart, page};
use crate::table;

const BAR: RGBColor = RGBColor(0x5b, 0x67, 0x78);

/// Bins of edge sizes. Bin `i` starts at `starts[i]`; the last start is where the last bin ends.
struct Bins {
    starts: Vec<u64>,
    title: &'static str,
}

impl Bins {
    /// Equal bins where the sizes are alike, and bins that double where they are skewed.
    fn covering(smallest: u64, largest: u64) -> Self {
        if largest > 32 && largest > 8 * smallest {
            let doubling = (0..=largest.ilog2() + 1).map(|power| 1 << power);
            let starts = [0].into_iter().chain(doubling).collect();
            return Self { starts, title: "items in the edge (each bin twice as wide)" };
        }
        let width = round_step((largest - smallest + 1).div_ceil(32));
        let starts = (smallest / width..=largest / width + 1).map(|bin| bin * width).collect();
        Self { starts, title: "items in the edge" }
    }

    fn axis(&self) -> Axis {
        let bins = self.starts.len() - 1;
        // A bin of one size is labelled in its middle, a wider one at its edges.
        let single = self.starts[bins] - self.starts[0] == bins as u64;
        let (shift, labels) = if single { (0.5, bins) } else { (0.0, bins + 1) };
        let tick = |bin: usize| (bin as f64 + shift, table::count(self.starts[bin]));
        let ticks = (0..labels).step_by(labels.div_ceil(7)).map(tick);
        Axis::labelled(self.title, 0.0..bins as f64, ticks.collect())
    }
}

pub fn histogram(graph: &Hypergraph) -> String {
    let sizes = || graph.edges().iter().map(|edge| edge.items.len());
    let bins = Bins::covering(sizes().min().unwrap_or(0), sizes().max().unwrap_or(0));
    let mut counts = vec![0u64; bins.starts.len() - 1];
    sizes().for_each(|size| counts[bins.starts.partition_point(|&start| start <= size) - 1] += 1);
    let y = Axis::counting("edges", counts.iter().copied().max().unwrap_or(0));
    page(280, |area| {
        let bar = |(bin, &count): (usize, &u64)| {
            let corners = [(bin as f64, count as f64), (bin as f64 + 1.0, 0.0)];
            let mut bar = Rectangle::new(corners, BAR.filled());
            bar.set_margin(0, 0, 1, 0);
            bar
        };
        let bars = counts.iter().enumerate().filter(|(_, count)| **count > 0).map(bar);
        chart(area, &bins.axis(), &y)?.draw_series(bars).map(drop)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bins_suit_the_sizes() {
        assert_eq!(Bins::covering(0, 64).starts, [0, 1, 2, 4, 8, 16, 32, 64, 128]);
        assert_eq!(Bins::covering(0, 0).starts, [0, 1]);
        let alike = Bins::covering(5890, 6100).starts;
        assert_eq!((alike[0], alike[1], alike[alike.len() - 1]), (5890, 5900, 6110));
    }
}
