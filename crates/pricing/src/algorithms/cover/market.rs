//! A set of offers and what each fetches, kept up to date as offers come and go.
//!
//! An offer's price is an LP over its own items and the cheaper offers. Its solution is kept: the
//! cover tells whose withdrawal could raise the price, and the weights tell whose arrival could
//! lower it. A move solves only those programs again.

use super::quote::{Quote, Quoter, Rule, SAME};
use crate::algorithms::best;
use crate::bids::Bids;
use crate::lp::{Failure, Work};

/// How far past the search's budget the prices that cannot be skipped may run, such as those of a
/// start: a minute or two.
const OVERRUN: Work = 30_000_000_000;

pub(super) struct Market<'a> {
    pub bids: &'a Bids<'a>,
    floor: f64,
    /// For each bid, what it fetches if it is on offer.
    quotes: Vec<Option<Quote>>,
    quoter: Quoter<'a>,
    /// The work at which flips stop being tried.
    deadline: Work,
}

impl<'a> Market<'a> {
    #[cfg(test)]
    pub fn new(bids: &'a Bids, offered: &[u32], floor: f64) -> Result<Self, Failure> {
        Self::under(Rule { bids, whole: None }, offered, floor)
    }

    /// Offers those of `offered`, which are in rising order, that are worth offering.
    pub fn under(rule: Rule<'a>, offered: &[u32], floor: f64) -> Result<Self, Failure> {
        let bids = rule.bids;
        let mut market = Self::with_quotes(rule, floor, vec![None; bids.len()]);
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
        self.quoter.work()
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

    /// The offers that a book needs. Every other is covered by these for less, so leaving it out
    /// changes no price.
    pub fn binding(&self) -> impl Iterator<Item = u32> {
        let binds = |bid: u32, quote: &Quote| {
            !quote.is_redundant || quote.price >= self.bids[bid].value * (1.0 - 1e-6)
        };
        self.quoted(0).filter(move |(bid, quote)| binds(*bid, quote)).map(|(bid, _)| bid)
    }

    /// The most parts of the whole covers that it prices by; 0 for fractional covers alone.
    pub fn depth(&self) -> u32 {
        self.quoter.rule.whole.map_or(0, |whole| whole.depth())
    }

    /// Withdraws `bid` if it is on offer and offers it if not, provided that the revenue gains more
    /// than `hurdle`. Returns the gain if so.
    pub fn flip(&mut self, bid: u32, hurdle: f64) -> Result<Option<f64>, Failure> {
        self.quoter.meter.add(self.quotes.len());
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

    fn with_quotes(rule: Rule<'a>, floor: f64, quotes: Vec<Option<Quote>>) -> Self {
        Self { bids: rule.bids, floor, quotes, quoter: Quoter::new(rule), deadline: 0 }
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
        let gain = self.earned(bid, quote.price);
        let threatened = match quote.is_redundant {
            true => Vec::new(),
            false => self.quoter.threatened_by(bid, &self.quotes),
        };
        self.quotes[bid as usize] = Some(quote);
        self.requote(&threatened, gain, hurdle)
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

    fn quote(&mut self, bid: u32) -> Result<Quote, Failure> {
        self.quoter.quote(bid, &self.quotes)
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
        self.quoter.meter.add(50 * candidates.len());
        best(candidates).map_or(self.floor, |(_, floor)| floor)
    }
}

/// The copy has a solver of its own, and has done no work yet.
impl Clone for Market<'_> {
    fn clone(&self) -> Self {
        Self::with_quotes(self.quoter.rule, self.floor, self.quotes.clone())
    }
}
