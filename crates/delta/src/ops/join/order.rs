//! Chooses the order in which a term joins its sides, and how it finds the rows of each.
//!
//! Each side is tried as the start, and the rest are added greedily, fewest rows first. So a small
//! delta leads, but one that would fan out waits until a selective filter has thinned the rows.

use super::star::Partner;
use super::term::{Selection, Side, Sides, Term};
use crate::abort::Result;
use crate::expr::Expr;
use crate::ops::Context;

/// The share of rows that is taken to meet a condition other than an equality.
const SHARE_PASSING: f64 = 0.3;

/// The steps of a join. The first has no keys.
pub(super) type Route = Vec<Step>;

/// Joins one more side to the rows so far.
pub(super) struct Step {
    pub side: usize,
    pub keys: Vec<Key>,
    pub access: Access,
    /// The conditions that can be tested from now on, and that `keys` do not ensure.
    pub conditions: Vec<Expr>,
    /// The later sides that a first step's rows are known beforehand to have a match in.
    pub partners: Vec<Partner>,
    /// Roughly how many rows will look for matches.
    pub probes: usize,
    /// Roughly how many will come out.
    pub rows: f64,
}

pub(super) struct Key {
    /// Over the side's own columns.
    pub own: Expr,
    /// Over the term's columns, reading earlier sides only.
    pub other: Expr,
    pub nulls_match: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Access {
    /// Index just the selected rows, for this join alone.
    Selected,
    /// Use the index of all rows that queries share, and test each match against a mask.
    Masked,
    /// Use the shared index, and evaluate the filters on each match.
    Tested,
}

/// What is known of a side before joining.
struct Estimate {
    stored: f64,
    selected: f64,
    is_large: bool,
    shares_index: bool,
    /// Whether finding the selected rows means a pass over a large relation.
    needs_pass: bool,
}

/// A condition, and if it is an equality, its two sides.
struct Link<'a> {
    condition: &'a Expr,
    sides: Sides,
    ends: Option<([End; 2], bool)>,
}

struct End {
    expr: Expr,
    sides: Sides,
    /// How many values it has; 1 if it reads several sides.
    distinct: f64,
}

/// A step under consideration.
struct Candidate {
    side: usize,
    /// Links, and which end of each is on this side.
    keys: Vec<(usize, usize)>,
    access: Access,
    partners: Vec<Partner>,
    probes: f64,
    rows: f64,
    cost: f64,
}

struct Chooser<'a> {
    term: &'a Term<'a>,
    estimates: Vec<Estimate>,
    links: Vec<Link<'a>>,
    partner_table: f64,
}

/// `None` if some side has no rows.
pub(super) fn choose(cx: &Context<'_>, term: &Term<'_>) -> Result<Option<Route>> {
    let estimates = term.sides.iter().map(|side| estimate(cx, side)).collect::<Result<Vec<_>>>()?;
    if estimates.iter().any(|estimate| estimate.selected == 0.0) {
        return Ok(None);
    }
    let links =
        term.conditions.iter().map(|condition| link(cx, term, condition)).collect::<Result<_>>()?;
    let chooser =
        Chooser { term, estimates, links, partner_table: cx.thresholds.partner_table as f64 };
    let cost = |steps: &Vec<Candidate>| steps.iter().map(|step| step.cost).sum::<f64>();
    let starts = (0..term.sides.len()).map(|side| chooser.candidate(side, 0, 1.0, &[]));
    let starts = starts.chain((0..term.sides.len()).filter_map(|side| chooser.thinned_start(side)));
    let best =
        starts.map(|start| chooser.starting_with(start)).min_by(|a, b| cost(a).total_cmp(&cost(b)));
    Ok(Some(chooser.route(best.unwrap_or_default())))
}

fn estimate(cx: &Context<'_>, side: &Side<'_>) -> Result<Estimate> {
    let stored = side.relation.len();
    let is_large = stored > cx.thresholds.small_table;
    let selected = match &side.selection {
        Selection::Listed(rows) => rows.len() as f64,
        Selection::Filtered(filters @ [_, ..]) if is_large => {
            let sample = side.relation.sample();
            let passed = side.relation.filter(&cx.eval, &sample, filters)?.len();
            stored as f64 * (passed as f64 + 0.5) / sample.len() as f64
        }
        Selection::Filtered(_) => side.mask(cx)?.map_or(stored, |mask| mask.count()) as f64,
    };
    let shares_index = matches!(side.selection, Selection::Filtered(_));
    let needs_pass = is_large && matches!(side.selection, Selection::Filtered([_, ..]));
    Ok(Estimate { stored: stored as f64, selected, is_large, shares_index, needs_pass })
}

fn link<'a>(cx: &Context<'_>, term: &Term<'_>, condition: &'a Expr) -> Result<Link<'a>> {
    let end = |expr: Expr| -> Result<End> {
        let sides = term.sides_of(&expr);
        let distinct = match sides.count_ones() {
            1 => term.sides[sides.ilog2() as usize]
                .relation
                .distinct_count(&cx.eval, &term.localise(&expr))?,
            _ => 1.0,
        };
        Ok(End { expr, sides, distinct })
    };
    let ends = match condition.as_equality() {
        Some(([a, b], nulls_match)) => Some(([end(a)?, end(b)?], nulls_match)),
        None => None,
    };
    Ok(Link { condition, sides: term.sides_of(condition), ends })
}

impl Link<'_> {
    /// Which end is on `side` alone, if the other can be computed from the sides in `placed`.
    fn end_on(&self, side: usize, placed: Sides) -> Option<usize> {
        let (ends, _) = self.ends.as_ref()?;
        (0..2).find(|&end| {
            ends[end].sides == 1 << side && ends[1 - end].sides & !placed == 0 && placed != 0
        })
    }

    fn end(&self, end: usize) -> &End {
        &self.ends.as_ref().expect("only equalities are keys").0[end]
    }

    /// One in how many pairs of rows meet it.
    fn rarity(&self) -> f64 {
        self.ends.as_ref().map_or(1.0 / SHARE_PASSING, |([a, b], _)| a.distinct.max(b.distinct))
    }

    fn becomes_testable(&self, side: usize, placed: Sides) -> bool {
        self.sides & !(placed | 1 << side) == 0 && (self.sides & 1 << side != 0 || placed == 0)
    }
}

impl Chooser<'_> {
    /// Starts from those rows of a large table that have a match in each small, filtered one.
    fn thinned_start(&self, side: usize) -> Option<Candidate> {
        let partner = |link: &Link<'_>| {
            let (own, other) =
                link.end_on(side, !(1 << side)).map(|end| (link.end(end), link.end(1 - end)))?;
            let other_side =
                (other.sides.count_ones() == 1).then(|| other.sides.ilog2() as usize)?;
            let Estimate { stored, selected, .. } = self.estimates[other_side];
            let is_selective = stored <= self.partner_table && selected <= stored / 2.0;
            is_selective.then(|| Partner::new(self.term, &own.expr, other_side, &other.expr))?
        };
        let Estimate { stored, selected, is_large, shares_index, needs_pass } =
            self.estimates[side];
        if !shares_index || !is_large {
            return None;
        }
        let mut partners: Vec<Partner> = self.links.iter().filter_map(partner).collect();
        partners.sort_by_key(|partner| partner.side);
        partners.dedup_by_key(|partner| partner.side);
        let (mut rows, mut cost) = (selected, if needs_pass { stored / 4.0 } else { 0.0 });
        for partner in &partners {
            let share = self.estimates[partner.side].selected / self.estimates[partner.side].stored;
            let is_known = self.term.sides[side].relation.knows_matches(&partner.join);
            rows *= share;
            cost +=
                stored / 1024.0 + if is_known { 0.0 } else { stored * (share / 4.0 + 1.0 / 256.0) };
        }
        let start = Candidate {
            side,
            keys: Vec::new(),
            access: Access::Selected,
            partners,
            probes: 1.0,
            rows,
            cost: cost + rows,
        };
        (!start.partners.is_empty()).then_some(start)
    }

    fn starting_with(&self, start: Candidate) -> Vec<Candidate> {
        let mut placed: Sides = 1 << start.side;
        let mut steps = vec![start];
        loop {
            let rows = steps[steps.len() - 1].rows;
            let free = (0..self.estimates.len()).filter(|side| placed & 1 << side == 0);
            // A side that nothing links to the rows so far would only multiply them.
            let rank = |step: &Candidate| {
                (step.keys.is_empty() && step.rows > rows, step.rows + step.cost / 16.0)
            };
            let better = |a: &Candidate, b: &Candidate| {
                rank(a).0.cmp(&rank(b).0).then(rank(a).1.total_cmp(&rank(b).1))
            };
            let Some(next) = free
                .map(|side| self.candidate(side, placed, rows, &steps[0].partners))
                .min_by(better)
            else {
                return steps;
            };
            placed |= 1 << next.side;
            steps.push(next);
        }
    }

    /// Estimates joining `side` to `probes` rows of the sides in `placed`. Costs are in rows handled.
    fn candidate(
        &self,
        side: usize,
        placed: Sides,
        probes: f64,
        partners: &[Partner],
    ) -> Candidate {
        let Estimate { stored, selected, is_large, shares_index, needs_pass } =
            self.estimates[side];
        let mut keys: Vec<(usize, usize)> = (0..self.links.len())
            .filter_map(|link| Some((link, self.links[link].end_on(side, placed)?)))
            .collect();
        keys.sort_by(|a, b| {
            self.links[b.0].end(b.1).distinct.total_cmp(&self.links[a.0].end(a.1).distinct)
        });
        let testable = self.links.iter().filter(|link| link.becomes_testable(side, placed));
        // A partner's filters have thinned the rows already.
        let passing =
            if partners.iter().any(|partner| partner.side == side) { stored } else { selected };
        let rows = probes * passing / self.joint_rarity(testable);
        let matches = |keys: &[(usize, usize)], among: f64| {
            probes * among / self.joint_rarity(keys.iter().map(|&(link, _)| &self.links[link]))
        };

        let pass = if needs_pass { stored / 4.0 } else { 0.0 };
        let own_index = if keys.is_empty() { selected } else { 2.0 * selected };
        let mut best = Candidate {
            side,
            access: Access::Selected,
            partners: Vec::new(),
            probes,
            rows,
            cost: pass + own_index + probes + matches(&keys, passing),
            keys,
        };
        if shares_index && !best.keys.is_empty() {
            // An index of several columns is a hash table, too dear to keep for a large relation.
            let keys =
                if is_large { &best.keys[..1] } else { self.worth_sharing(&best.keys, stored) };
            let own: Vec<Expr> = keys
                .iter()
                .map(|&(link, end)| self.term.localise(&self.links[link].end(end).expr))
                .collect();
            // Other queries are likely to want the same index, so this one bears little of its cost.
            let build =
                if self.term.sides[side].relation.has_index(&own) { 0.0 } else { stored / 16.0 };
            let found = matches(keys, stored);
            let cost = build + probes + if is_large { 2.0 * found } else { 1.5 * found };
            if cost < best.cost {
                let access = if needs_pass && found < stored / 4.0 {
                    Access::Tested
                } else {
                    Access::Masked
                };
                best = Candidate { keys: keys.to_vec(), access, cost, ..best };
            }
        }
        best
    }

    /// Columns are seldom independent, and two sides' keys have no more values than either has rows.
    fn joint_rarity<'l>(&self, links: impl Iterator<Item = &'l Link<'l>>) -> f64 {
        let mut by_sides: Vec<(Sides, f64)> = Vec::new();
        for link in links {
            match by_sides.iter_mut().find(|(sides, _)| *sides == link.sides) {
                Some((_, rarity)) => *rarity *= link.rarity(),
                None => by_sides.push((link.sides, link.rarity())),
            }
        }
        let largest = |sides: Sides| {
            (0..self.estimates.len())
                .filter(|side| sides & 1 << side != 0)
                .map(|side| self.estimates[side].stored)
                .fold(1.0, f64::max)
        };
        by_sides.into_iter().map(|(sides, rarity)| rarity.min(largest(sides))).product()
    }

    /// The leading keys that leave few enough rows: an index on fewer columns serves more queries.
    fn worth_sharing<'k>(&self, keys: &'k [(usize, usize)], stored: f64) -> &'k [(usize, usize)] {
        let mut rows = stored;
        let enough = keys.iter().position(|&(link, end)| {
            rows /= self.links[link].end(end).distinct;
            rows <= 2.0
        });
        &keys[..enough.map_or(keys.len(), |last| last + 1)]
    }

    fn route(&self, steps: Vec<Candidate>) -> Route {
        let mut placed: Sides = 0;
        let step = |Candidate { side, keys, access, partners, probes, rows, .. }| {
            let is_left = |&(at, link): &(usize, &Link<'_>)| {
                link.becomes_testable(side, placed) && keys.iter().all(|key| key.0 != at)
            };
            let conditions = self
                .links
                .iter()
                .enumerate()
                .filter(is_left)
                .map(|(_, link)| link.condition.clone())
                .collect();
            let key = |&(link, end): &(usize, usize)| {
                let link = &self.links[link];
                let nulls_match = matches!(link.ends, Some((_, true)));
                Key {
                    own: self.term.localise(&link.end(end).expr),
                    other: link.end(1 - end).expr.clone(),
                    nulls_match,
                }
            };
            placed |= 1 << side;
            Step {
                side,
                keys: keys.iter().map(key).collect(),
                access,
                conditions,
                partners,
                probes: probes as usize,
                rows,
            }
        };
        steps.into_iter().map(step).collect()
    }
}
