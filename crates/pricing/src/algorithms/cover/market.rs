//! A set of offers and what each fetches, kept up to date as offers come and go.
//!
//! An offer's price is an LP over its own items and the cheaper offers. Its solution is kept: the
//! cover tells whose withdrawal could raise the price, and the weights tell whose arrival could
//! lower it. A move solves only those programs again.

use crate::algorithms::best;
use crate::bids::Bids;
use crate::lp::{Failure, Meter, Profit, Simplex, Work};

/// Prices closer than this fraction are the same.
const SAME: f64 = 1e-9;

/// The most work for one offer's price: some seconds.
const QUOTE: Work = 5_000_000_000;

/// How far past the search's budget the prices that cannot be skipped may run, such as those of a
/// start: a minute or two.
const OVERRUN: Work = 30_000_000_000;

pub(super) struct Market<'a> {
    pub bids: &'a Bids<'a>,
    floor: f64,
    /// For each bid, what it fetches if it is on offer.
    quotes: Vec<Option<Quote>>,
    solver: Simplex<'a>,
    /// Marks the columns of one bid at a time.
    marked: Vec<bool>,
    meter: Meter,
    /// The work at which flips stop being tried.
    deadline: Work,
}

#[derive(Clone, Default)]
struct Quote {
    /// The price before the floor.
    price: f64,
    /// The offers that undercut the valuation, if any do.
    cover: Vec<u32>,
    /// Item weights that sum to the price and overcharge no offer.
    weights: Vec<(u32, f64)>,
}

impl<'a> Market<'a> {
    /// Offers those of `offered`, which are in rising order, that are worth offering.
    pub fn new(bids: &'a Bids, offered: &[u32], floor: f64) -> Result<Self, Failure> {
        let mut market = Self::with_quotes(bids, floor, vec![None; bids.len()]);
        for &bid in bids.cancel.watch(offered) {
            if market.may_offer(bid) {
                market.refresh(bid)?;
            }
        }
        Ok(market)
    }

    pub fn floor(&self) -> f64 {
        self.floor
    }

    pub fn work(&self) -> Work {
        self.meter.total() + self.solver.work()
    }

    /// Allows `budget` more work for flips.
    pub fn allow(&mut self, budget: Work) {
        self.deadline = self.work().saturating_add(budget);
    }

    pub fn is_spent(&self) -> bool {
        self.work() >= self.deadline
    }

    pub fn revenue(&self) -> f64 {
        let paid = self.quoted(0).map(|(bid, quote)| self.earned(bid, quote.price));
        paid.sum()
    }

    pub fn is_offered(&self, bid: u32) -> bool {
        self.quotes[bid as usize].is_some()
    }

    pub fn offered(&self) -> impl Iterator<Item = u32> {
        self.quoted(0).map(|(bid, _)| bid)
    }

    /// The offers that fetch about their whole valuation. Every other offer is covered by these
    /// for less, so a book that leaves it out gives the same prices.
    pub fn binding(&self) -> impl Iterator<Item = u32> {
        let binds = |bid: u32, quote: &Quote| quote.price >= self.bids[bid].value * (1.0 - 1e-6);
        self.quoted(0).filter(move |(bid, quote)| binds(*bid, quote)).map(|(bid, _)| bid)
    }

    /// Withdraws `bid` if it is on offer and offers it if not, provided that the revenue gains more
    /// than `hurdle`. Returns the gain if so.
    pub fn flip(&mut self, bid: u32, hurdle: f64) -> Result<Option<f64>, Failure> {
        self.meter.add(self.quotes.len());
        let hurdle = hurdle + SAME * self.bids[bid].worth();
        let before = self.quotes[bid as usize].take();
        let change = match &before {
            Some(quote) => self.withdraw(bid, quote.price, hurdle)?,
            None if self.may_offer(bid) => self.offer(bid, hurdle)?,
            None => None,
        };
        if change.is_none() {
            self.quotes[bid as usize] = before;
        }
        Ok(change)
    }

    /// Moves the floor to where it earns most from the present offers and the empty edges, and
    /// withdraws the offers below it. Returns whether it moved.
    pub fn settle_floor(&mut self) -> Result<bool, Failure> {
        let floor = self.best_floor();
        if floor == self.floor {
            return Ok(false);
        }
        self.floor = floor;
        let bids = self.bids;
        let first = bids.at_least(floor).start;
        self.quotes[..first as usize].fill(None);
        for bid in bids.cancel.watch(bids.at_least(floor)) {
            let stale = match &self.quotes[bid as usize] {
                Some(quote) => quote.cover.iter().any(|&part| part < first),
                None => bids[bid].size == 0 && self.may_offer(bid),
            };
            if stale {
                self.refresh(bid)?;
            }
        }
        Ok(true)
    }

    fn with_quotes(bids: &'a Bids, floor: f64, quotes: Vec<Option<Quote>>) -> Self {
        let marked = vec![false; bids.matrix.columns.len()];
        Self {
            bids,
            floor,
            quotes,
            solver: bids.solver(),
            marked,
            meter: Meter::new(&bids.cancel),
            deadline: 0,
        }
    }

    /// Offers `bid` at what it fetches now. Unlike a flip this cannot be declined, so the market is
    /// given up if such work runs too far over.
    fn refresh(&mut self, bid: u32) -> Result<(), Failure> {
        if self.work() > self.deadline.saturating_add(OVERRUN) {
            return Err(Failure::TooHard);
        }
        self.quotes[bid as usize] = Some(self.quote(bid)?);
        Ok(())
    }

    /// An offer at 0 would earn nothing and give its items away.
    fn may_offer(&self, bid: u32) -> bool {
        self.bids[bid].value >= self.floor && self.bids[bid].value > 0.0
    }

    fn earned(&self, bid: u32, price: f64) -> f64 {
        self.bids[bid].buyers * price.max(self.floor)
    }

    /// The offers from bid `first` on.
    fn quoted(&self, first: u32) -> impl Iterator<Item = (u32, &Quote)> {
        let quotes = (first..).zip(&self.quotes[first as usize..]);
        quotes.filter_map(|(bid, quote)| Some((bid, quote.as_ref()?)))
    }

    fn withdraw(&mut self, bid: u32, price: f64, hurdle: f64) -> Result<Option<f64>, Failure> {
        let undercut = self.quoted(bid).filter(|(_, quote)| quote.cover.contains(&bid));
        let undercut = Vec::from_iter(undercut.map(|(other, _)| (other, self.bids[other].value)));
        if undercut.is_empty() {
            return Ok(None);
        }
        self.requote(&undercut, -self.earned(bid, price), hurdle)
    }

    fn offer(&mut self, bid: u32, hurdle: f64) -> Result<Option<f64>, Failure> {
        let quote = self.quote(bid)?;
        let (gain, binds) = (self.earned(bid, quote.price), quote.cover.is_empty());
        // An offer that is itself undercut adds no constraint.
        let threatened = if binds { self.threatened_by(bid) } else { Vec::new() };
        self.quotes[bid as usize] = Some(quote);
        self.requote(&threatened, gain, hurdle)
    }

    /// The offers, with their prices, whose weights charge `bid` more than its valuation.
    fn threatened_by(&mut self, bid: u32) -> Vec<(u32, f64)> {
        let (columns, value) = (&self.bids.matrix.rows[bid], self.bids[bid].value);
        columns.iter().for_each(|&column| self.marked[column as usize] = true);
        let mut work = 2 * columns.len();
        let threatened = self.quoted(bid).filter(|(_, quote)| {
            work += 4 + quote.weights.len();
            let shared = quote.weights.iter().filter(|(column, _)| self.marked[*column as usize]);
            shared.map(|(_, weight)| weight).sum::<f64>() > value * (1.0 + SAME)
        });
        let threatened = threatened.map(|(other, quote)| (other, quote.price)).collect();
        columns.iter().for_each(|&column| self.marked[column as usize] = false);
        self.meter.add(work);
        threatened
    }

    /// Prices the `affected` offers anew, each of which comes with the most that it could now
    /// fetch. Gives up, changing nothing, as soon as `gain` and theirs cannot pass `hurdle`.
    fn requote(
        &mut self,
        affected: &[(u32, f64)],
        gain: f64,
        hurdle: f64,
    ) -> Result<Option<f64>, Failure> {
        let best_case = |&(bid, most): &(u32, f64)| {
            let now = self.quotes[bid as usize].as_ref().map_or(0.0, |quote| quote.price);
            self.earned(bid, most) - self.earned(bid, now)
        };
        let mut gain = gain + affected.iter().map(best_case).sum::<f64>();
        let mut quotes = Vec::new();
        for &(bid, most) in affected.iter().rev() {
            if gain <= hurdle || self.is_spent() {
                return Ok(None);
            }
            let quote = self.quote(bid)?;
            gain -= self.earned(bid, most) - self.earned(bid, quote.price);
            quotes.push((bid, quote));
        }
        if gain <= hurdle {
            return Ok(None);
        }
        quotes.into_iter().for_each(|(bid, quote)| self.quotes[bid as usize] = Some(quote));
        Ok(Some(gain))
    }

    /// What `bid` fetches if it is on offer. Dearer offers cannot lower that.
    fn quote(&mut self, bid: u32) -> Result<Quote, Failure> {
        let (bids, value) = (self.bids, self.bids[bid].value);
        let columns = &bids.matrix.rows[bid];
        if columns.is_empty() {
            return Ok(Quote::default());
        }
        let is_offered = |other: u32| self.quotes[other as usize].is_some();
        let is_unrivalled = |&&column: &&u32| {
            let cheaper = bids.matrix.columns[column].iter().take_while(|&&other| other < bid);
            !cheaper.inspect(|_| self.meter.add(2)).any(|&other| is_offered(other))
        };
        if let Some(&column) = columns.iter().find(is_unrivalled) {
            return Ok(Quote { price: value, cover: Vec::new(), weights: vec![(column, value)] });
        }
        let rows = (0..bid).filter(|&other| is_offered(other)).chain([bid]);
        let rows = rows.map(|offer| (offer, Profit::capped(0.0, bids[offer].value)));
        self.solver.pose(rows, columns.iter().copied(), 1.0);
        self.meter.add(bid as usize);
        let solution = self.solver.solve(QUOTE)?;
        if solution.objective >= value * (1.0 - SAME) {
            return Ok(Quote { price: value, cover: Vec::new(), weights: solution.weights });
        }
        let cover = solution.duals.iter().map(|&(offer, _)| offer).collect();
        Ok(Quote { price: solution.objective, cover, weights: solution.weights })
    }

    /// The floor that earns most if every offer keeps its present price. That errs on the safe side:
    /// withdrawing the offers below a new floor can only raise the prices of the others.
    fn best_floor(&mut self) -> f64 {
        let bids = self.bids;
        let price = |bid: u32| match &self.quotes[bid as usize] {
            Some(quote) => Some((quote.price, bid)),
            None => (bids[bid].size == 0).then_some((0.0, bid)),
        };
        let by_value = Vec::from_iter(bids.affordable().filter_map(price));
        let mut by_price = by_value.clone();
        by_price.sort_by(|a, b| a.0.total_cmp(&b.0));
        // As the floor rises, a bid pays its own price, then the floor, and then leaves.
        let mut own: f64 = by_value.iter().map(|&(price, bid)| bids[bid].buyers * price).sum();
        let (mut lifted, mut by_price) = (0.0, by_price.into_iter().peekable());
        let mut candidates = vec![(self.revenue() * (1.0 + SAME), self.floor)];
        for (_, leaving) in by_value {
            let floor = bids[leaving].value;
            while let Some((price, bid)) = by_price.next_if(|&(price, _)| price <= floor) {
                own -= bids[bid].buyers * price;
                lifted += bids[bid].buyers;
            }
            candidates.push((own + lifted * floor, floor));
            lifted -= bids[leaving].buyers;
        }
        self.meter.add(50 * candidates.len());
        best(candidates).map_or(self.floor, |(_, floor)| floor)
    }
}

/// The copy has a solver of its own, and has done no work yet.
impl Clone for Market<'_> {
    fn clone(&self) -> Self {
        Self::with_quotes(self.bids, self.floor, self.quotes.clone())
    }
}
