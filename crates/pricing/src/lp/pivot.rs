//! One step of the primal simplex method, with Devex pricing and a ratio test that runs on past
//! kinks for as long as the objective still rises.

use super::basis::{Sparse, Variable};
use super::simplex::Side;
use super::{Simplex, ZERO};

/// Where the Devex estimates stop growing.
const LONGEST: f64 = 1e12;

pub(super) enum Progress {
    Moved,
    Optimal,
    /// The inverse has gathered too much rounding error to be trusted.
    Drifted,
}

/// A variable whose move would raise the objective.
#[derive(Clone, Copy)]
struct Entering {
    variable: Variable,
    /// 1 to raise the variable, -1 to lower it.
    sign: f64,
    /// How fast the objective rises.
    slope: f64,
}

/// A place along the move where a weight reaches zero or a load reaches its limit.
#[derive(Clone, Copy)]
struct Kink {
    variable: Variable,
    distance: f64,
    /// How fast the variable grows along the move.
    rate: f64,
    /// How much of the objective's slope is lost there.
    drop: f64,
}

impl Simplex<'_> {
    pub(super) fn pivot(&mut self) -> Progress {
        self.meter.add(3 * (2 * self.rows.len() + self.columns.len()));
        let Some(entering) = self.entering() else { return Progress::Optimal };
        let Some(direction) = self.direction(entering.variable) else { return Progress::Drifted };
        let Some((passed, stop)) = self.kinks(entering, &direction) else {
            return Progress::Drifted;
        };
        self.advance(entering, &direction, entering.sign * stop.distance);
        self.pass(&passed);
        let pivot = entering.sign * stop.rate;
        let sensitivity = self.basis.sensitivity(self.matrix, stop.variable);
        self.exchange_duals(entering, (stop.variable, &sensitivity), pivot);
        self.basis.exchange((entering.variable, direction), (stop.variable, &sensitivity), pivot);
        Progress::Moved
    }

    /// The move that raises the objective fastest for its estimated length.
    fn entering(&self) -> Option<Entering> {
        let (mut best, mut steepest) = (None, 0.0);
        let mut consider = |variable, sign, slope: f64, norm: f64| {
            // The first test seldom passes, which keeps the scan free of mispredicted branches.
            if slope * slope.abs() > steepest * norm && slope > ZERO && !self.basis.holds(variable)
            {
                (best, steepest) = (Some(Entering { variable, sign, slope }), slope * slope / norm);
            }
        };
        let (reduced, norms) = (&self.reduced[..], &self.norms[..]);
        for &column in &self.columns {
            consider(
                Variable::Column(column),
                1.0,
                reduced[column as usize],
                norms[column as usize],
            );
        }
        for row in self.basis.tight.list().iter().map(|&row| self.row(row)) {
            consider(Variable::Row(row.id), -1.0, row.multiplier - row.profit.below, row.norm);
            consider(Variable::Row(row.id), 1.0, row.profit.above - row.multiplier, row.norm);
        }
        best
    }

    /// How the basic weights move with `entering`. How the loads do is left in `row_rates`.
    ///
    /// The rows that are meant to stay tight show how far off the direction is. An error in it
    /// would pass into the inverse and compound, so it is corrected first.
    fn direction(&mut self, entering: Variable) -> Option<Sparse> {
        let mut direction = self.basis.direction(self.matrix, entering);
        for corrections in 0..3 {
            self.rows.iter().for_each(|row| self.row_rates[row.id as usize] = 0.0);
            self.basis.add_load_rates(self.matrix, entering, &direction, &mut self.row_rates);
            let shift =
                |row: u32| self.row_rates[row as usize] - f64::from(entering == Variable::Row(row));
            let error =
                self.basis.tight.list().iter().map(|&row| shift(row).abs()).fold(0.0, f64::max);
            if error <= if corrections == 0 { 1e-2 * ZERO } else { ZERO } {
                return Some(direction);
            } else if error > 1e3 * ZERO {
                break;
            }
            direction = self.basis.corrected(&direction, shift);
        }
        None
    }

    /// The kinks that the move passes and the one where it stops. Every program here is bounded, so
    /// only rounding error leaves a move with no end.
    fn kinks(&self, entering: Entering, direction: &Sparse) -> Option<(Vec<Kink>, Kink)> {
        let mut kinks = Vec::new();
        // Nothing matters beyond the nearest kink that would end the move by itself.
        let mut horizon = f64::INFINITY;
        let mut meet = |variable, room: f64, rate: f64, drop: f64| {
            if room <= horizon * rate.abs() {
                let distance = room.max(0.0) / rate.abs();
                horizon = if drop >= entering.slope { distance } else { horizon };
                kinks.push(Kink { variable, distance, rate, drop });
            }
        };
        for &(basic, rate) in direction {
            let (column, rate) = (self.basis.basic.list()[basic], entering.sign * rate);
            if rate < -ZERO {
                meet(Variable::Column(column), self.weights[column as usize], rate, f64::INFINITY);
            }
        }
        for row in &self.rows {
            let rate = entering.sign * self.row_rates[row.id as usize];
            let room = match row.side {
                Side::Below if rate > ZERO => row.kink - row.load,
                Side::Above if rate < -ZERO => row.load - row.kink,
                _ => continue,
            };
            let bend = row.profit.below - row.profit.above;
            if bend > 0.0 {
                meet(Variable::Row(row.id), room, rate, bend * rate.abs());
            }
        }
        kinks.retain(|kink| kink.distance <= horizon);
        // Among kinks at one place, the fastest variable is the safest to divide by.
        kinks.sort_by(|a, b| {
            self.cancel().check();
            a.distance.total_cmp(&b.distance).then(b.rate.abs().total_cmp(&a.rate.abs()))
        });
        let mut slope = entering.slope;
        let last = kinks.iter().position(|kink| {
            slope -= kink.drop;
            slope <= ZERO / 2.0
        })?;
        let stop = kinks[last];
        kinks.truncate(last);
        Some((kinks, stop))
    }

    /// Changes the entering variable by `step`, and the weights and loads with it.
    fn advance(&mut self, entering: Entering, direction: &Sparse, step: f64) {
        if let Variable::Column(column) = entering.variable {
            self.weights[column as usize] = step;
        }
        for &(basic, rate) in direction {
            self.weights[self.basis.basic.list()[basic] as usize] += step * rate;
        }
        for row in &mut self.rows {
            let rate = self.row_rates[row.id as usize];
            row.load += if rate.abs() > 1e-2 * ZERO { step * rate } else { 0.0 };
        }
    }

    /// Puts the rows that the move has passed on their other side.
    fn pass(&mut self, kinks: &[Kink]) {
        for kink in kinks {
            let Variable::Row(id) = kink.variable else { continue };
            let row = self.row_mut(id);
            let (side, slope) = match row.side {
                Side::Below => (Side::Above, row.profit.above),
                _ => (Side::Below, row.profit.below),
            };
            let change = slope - row.multiplier;
            (row.side, row.multiplier) = (side, slope);
            self.meter.add(self.matrix.rows.add(id, change, &mut self.reduced));
        }
        if !kinks.is_empty() {
            self.rebalance();
        }
    }

    /// Updates the multipliers, reduced profits and norms for an exchange in which `leaving` grows
    /// at `pivot` times the rate of the entering variable.
    fn exchange_duals(&mut self, entering: Entering, leaving: (Variable, &Sparse), pivot: f64) {
        let (leaving, sensitivity) = leaving;
        let (profit, norm) = match entering.variable {
            Variable::Column(column) => {
                (self.reduced[column as usize], self.norms[column as usize])
            }
            Variable::Row(id) => {
                let row = self.row(id);
                let slope = if entering.sign > 0.0 { row.profit.above } else { row.profit.below };
                (slope - row.multiplier, row.norm)
            }
        };
        let (ratio, norm) = (profit / pivot, (norm / (pivot * pivot)).min(LONGEST));
        for &(tight, rate) in sensitivity {
            let id = self.basis.tight.list()[tight];
            self.meter.add(self.matrix.rows.add(id, -rate, &mut self.column_rates));
            let row = self.row_mut(id);
            row.multiplier += ratio * rate;
            row.norm = row.norm.max(rate * rate * norm);
        }
        if let Variable::Row(id) = leaving {
            self.meter.add(self.matrix.rows.add(id, 1.0, &mut self.column_rates));
            let row = self.row_mut(id);
            (row.side, row.load, row.norm) = (Side::Tight, row.kink, norm.max(1.0));
            row.multiplier -= ratio;
        }
        let width = self.reduced.len();
        let (rates, norms) = (&mut self.column_rates[..width], &mut self.norms[..width]);
        let reduced = &mut self.reduced[..];
        for column in self.columns.iter().map(|&column| column as usize) {
            let rate = std::mem::take(&mut rates[column]);
            reduced[column] -= ratio * rate;
            let length = rate * rate * norm;
            norms[column] = if length > norms[column] { length } else { norms[column] };
        }
        if let Variable::Column(column) = leaving {
            self.weights[column as usize] = 0.0;
            self.norms[column as usize] = norm.max(1.0);
        }
        if let Variable::Row(id) = entering.variable {
            self.row_mut(id).side = if entering.sign > 0.0 { Side::Above } else { Side::Below };
        }
    }
}
