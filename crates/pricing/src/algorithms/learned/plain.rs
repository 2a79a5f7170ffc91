//! One price for all, or one for each item: rules that assume nothing of the valuations, and so
//! take over where the regression's assumptions fail.

use super::sample::{Buyer, Sample};
use crate::algorithms::best;
use crate::amount;

const FOLDS: usize = 7;

/// By how many standard errors a rule must be ahead.
const SIGNIFICANT: f64 = 1.5;

#[derive(Clone, Copy)]
pub(super) enum Rule {
    Flat,
    PerItem,
}

impl Rule {
    fn units(self, buyer: &Buyer) -> u64 {
        match self {
            Self::Flat => 1,
            Self::PerItem => buyer.size,
        }
    }
}

/// A rule with its rate, if under cross-validation one clearly earns more than the `learnt` prices.
pub(super) fn better_than(
    sample: &Sample,
    learnt: impl Fn(&Buyer) -> f64,
    minimum: f64,
) -> Option<(Rule, f64)> {
    let paid = |buyer: &Buyer, price: f64| {
        Some(price.max(minimum)).filter(|&price| price <= buyer.value).unwrap_or(0.0) / sample.unit
    };
    let ahead = [Rule::Flat, Rule::PerItem].into_iter().filter_map(|rule| {
        let demand = demand(sample, rule, minimum);
        let rates: [_; FOLDS] =
            std::array::from_fn(|fold| best_rate(demand.iter().filter(|bid| bid.fold != fold)));
        let gains = Vec::from_iter(sample.buyers.iter().enumerate().map(|(at, buyer)| {
            paid(buyer, rates[at % FOLDS] * rule.units(buyer) as f64) - paid(buyer, learnt(buyer))
        }));
        let (gain, squares) = gains
            .iter()
            .fold((0.0, 0.0), |(sum, squares), gain| (sum + gain, squares + gain * gain));
        // A rule that wins each sale by a hair is significant, but no better.
        let revenue: f64 = sample.buyers.iter().map(|buyer| paid(buyer, learnt(buyer))).sum();
        let is_ahead = gain > SIGNIFICANT * f64::sqrt(squares) && gain > 0.02 * revenue;
        is_ahead.then(|| (gain, (rule, best_rate(demand.iter()))))
    });
    best(ahead).map(|(_, found)| found)
}

struct Bid {
    /// The highest rate that the buyer can pay.
    rate: f64,
    units: f64,
    fold: usize,
}

/// In falling order of rate.
fn demand(sample: &Sample, rule: Rule, minimum: f64) -> Vec<Bid> {
    let buyers = sample.buyers.iter().enumerate().filter(|(_, buyer)| buyer.value >= minimum);
    let mut demand = Vec::from_iter(buyers.map(|(at, buyer)| {
        let units = rule.units(buyer);
        Bid { rate: amount::each(buyer.value, units), units: units as f64, fold: at % FOLDS }
    }));
    demand.sort_by(|a, b| b.rate.total_cmp(&a.rate));
    demand
}

fn best_rate<'a>(demand: impl Iterator<Item = &'a Bid>) -> f64 {
    let mut sold = 0.0;
    let revenues = demand.map(|bid| {
        sold += bid.units;
        (bid.rate * sold, bid.rate)
    });
    best(revenues).map_or(0.0, |(_, rate)| rate)
}
