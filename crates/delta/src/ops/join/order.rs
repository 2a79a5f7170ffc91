//! Chooses the order in which a term joins its sides, and how it finds the rows of each.
//!
//! The most promising sides are tried as the start, and the rest are added greedily, fewest rows first. So a small
//! delta leads, but one that would fan out waits until a selective filter has thinned the rows.

use super::graph::{Graph, Link, Member};
use super::star::Partner;
use super::term::{Selection, Side, Sides, Term};
use crate::abort::Result;
use crate::expr::Expr;
use crate::ops::Context;

/// The share of rows that is taken to meet a condition other than an equality.
const SHARE_PASSING: f64 = 0.3;

/// How many sides are tried as the start, which keeps a wide join's planning quadratic.
const MOST_STARTS: usize = 8;

/// A route that is expected to cost more than this, of at most so many sides, is worth a longer search.
const DEAR: (f64, usize) = (1e6, 20);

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

/// A step under consideration.
#[derive(Clone)]
struct Candidate<'g> {
    side: usize,
    /// The equalities that it must ensure. It looks rows up by the first `keys` of them.
    links: Vec<Link<'g>>,
    keys: usize,
    access: Access,
    partners: Vec<Partner>,
    probes: f64,
    rows: f64,
    cost: f64,
}

struct Chooser<'a> {
    term: &'a Term<'a>,
    estimates: Vec<Estimate>,
    graph: Graph<'a>,
    partner_table: f64,
}

/// `None` if some side has no rows.
pub(super) fn choose(cx: &Context<'_>, term: &Term<'_>) -> Result<Option<Route>> {
    let estimates = term.sides.iter().map(|side| estimate(cx, side)).collect::<Result<Vec<_>>>()?;
    if estimates.iter().any(|estimate| estimate.selected == 0.0) {
        return Ok(None);
    }
    let (graph, partner_table) = (Graph::of(cx, term)?, cx.thresholds.partner_table as f64);
    let chooser = Chooser { term, estimates, graph, partner_table };
    let mut sides = Vec::from_iter(0..term.sides.len());
    // Deltas and probes nearly always lead.
    let rank = |&side: &usize| {
        let is_base = matches!(term.sides[side].selection, Selection::Filtered(_));
        (is_base, chooser.estimates[side].selected as u64)
    };
    sides.sort_by_key(rank);
    let plain = sides.iter().take(MOST_STARTS).map(|&side| chooser.candidate(side, 0, 1.0, &[]));
    let thinned = sides.iter().filter_map(|&side| chooser.thinned_start(side)).take(MOST_STARTS);
    let routes = plain.chain(thinned).map(|start| chooser.completed(vec![start]));
    let mut routes = Vec::from_iter(routes);
    if routes.iter().all(|route| cost(route) > DEAR.0) && sides.len() <= DEAR.1 {
        routes = routes.into_iter().map(|route| chooser.improved(route)).collect();
    }
    let best = routes.into_iter().min_by(|a, b| cost(a).total_cmp(&cost(b)));
    Ok(Some(chooser.route(best.unwrap_or_default())))
}

fn cost(steps: &[Candidate<'_>]) -> f64 {
    steps.iter().map(|step| step.cost).sum()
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
        _ => side.mask(cx)?.map_or(stored, |mask| mask.count()) as f64,
    };
    let shares_index = !matches!(side.selection, Selection::Listed(_));
    let needs_pass = is_large && matches!(side.selection, Selection::Filtered([_, ..]));
    Ok(Estimate { stored: stored as f64, selected, is_large, shares_index, needs_pass })
}

impl Chooser<'_> {
    /// Starts from those rows of a large table that have a match in each small, filtered one.
    fn thinned_start(&self, side: usize) -> Option<Candidate<'_>> {
        let partner = |(own, other): (&Member, &Member)| {
            let other_side = other.sides.ilog2() as usize;
            let Estimate { stored, selected, .. } = self.estimates[other_side];
            let share = (other.distinct / own.distinct).max(selected / stored);
            let is_selective = stored <= self.partner_table && share <= 0.5;
            Some((
                is_selective
                    .then(|| Partner::new(self.term, &own.expr, other_side, &other.expr))??,
                share,
            ))
        };
        let Estimate { stored, selected, is_large, shares_index, needs_pass } =
            self.estimates[side];
        if !shares_index || !is_large {
            return None;
        }
        let mut partners: Vec<(Partner, f64)> =
            self.graph.neighbours(side).filter_map(partner).collect();
        partners.sort_by_key(|(partner, _)| partner.side);
        partners.dedup_by_key(|(partner, _)| partner.side);
        let (mut rows, mut cost) = (selected, if needs_pass { stored / 4.0 } else { 0.0 });
        for (partner, share) in &partners {
            let is_known = self.term.sides[side].relation.knows_matches(&partner.join);
            rows *= share;
            cost +=
                stored / 1024.0 + if is_known { 0.0 } else { stored * (share / 4.0 + 1.0 / 256.0) };
        }
        let partners = partners.into_iter().map(|(partner, _)| partner).collect();
        let start =
            Candidate { partners, rows, cost: cost + rows, ..self.candidate(side, 0, 1.0, &[]) };
        (!start.partners.is_empty()).then_some(start)
    }

    /// Adds the other sides to `steps`, each time the one that leaves the fewest rows.
    fn completed<'g>(&'g self, mut steps: Vec<Candidate<'g>>) -> Vec<Candidate<'g>> {
        let mut frontier = self.frontier(&steps);
        loop {
            let rank = |step: &Candidate<'_>| {
                (step.keys == 0 && step.rows > step.probes, step.rows + step.cost / 16.0)
            };
            let next = self
                .next_steps(&steps, frontier)
                .min_by(|a, b| rank(a).0.cmp(&rank(b).0).then(rank(a).1.total_cmp(&rank(b).1)));
            let Some(next) = next else { return steps };
            frontier = (frontier.0 | 1 << next.side, frontier.1 | self.graph.adjacent(next.side));
            steps.push(next);
        }
    }

    /// Tries each other side at each position in turn. A step that multiplies the rows a little can
    /// look better than one that multiplies them a lot, and yet make that one dearer when it comes.
    fn improved<'g>(&'g self, mut best: Vec<Candidate<'g>>) -> Vec<Candidate<'g>> {
        for length in 1..best.len() {
            let start = best[..length].to_vec();
            for next in self.next_steps(&start, self.frontier(&start)) {
                let route = self.completed([&start[..], &[next]].concat());
                if cost(&route) < cost(&best) {
                    best = route;
                }
            }
        }
        best
    }

    /// The sides that `steps` have placed, and those that equalities tie to them.
    fn frontier(&self, steps: &[Candidate<'_>]) -> (Sides, Sides) {
        steps.iter().fold((0, 0), |(placed, adjacent), step| {
            (placed | 1 << step.side, adjacent | self.graph.adjacent(step.side))
        })
    }

    fn next_steps<'g>(
        &'g self,
        steps: &[Candidate<'g>],
        (placed, adjacent): (Sides, Sides),
    ) -> impl Iterator<Item = Candidate<'g>> {
        // A side that nothing links to the rows so far would only multiply them.
        let is_worth_trying = move |&side: &usize| {
            placed & 1 << side == 0
                && (adjacent & 1 << side != 0
                    || adjacent & !placed == 0
                    || self.estimates[side].selected <= 4.0)
        };
        let (rows, partners) = (steps[steps.len() - 1].rows, &steps[0].partners);
        (0..self.estimates.len())
            .filter(is_worth_trying)
            .map(move |side| self.candidate(side, placed, rows, partners))
    }

    /// Estimates joining `side` to `probes` rows of the sides in `placed`. Costs are in rows handled.
    fn candidate(
        &self,
        side: usize,
        placed: Sides,
        probes: f64,
        partners: &[Partner],
    ) -> Candidate<'_> {
        let Estimate { stored, selected, is_large, shares_index, needs_pass } =
            self.estimates[side];
        let mut links = self.graph.links(side, placed);
        links.sort_by(|a, b| {
            b.is_key(side)
                .cmp(&a.is_key(side))
                .then(b.own.stored_distinct.total_cmp(&a.own.stored_distinct))
        });
        let keys = links.partition_point(|link| link.is_key(side));
        // The rows so far are known to have matches in a partner, whatever other values there are.
        let is_partner = partners.iter().any(|partner| partner.side == side);
        let rarity = |it: &Link<'_>| {
            if is_partner { it.own.distinct } else { it.own.distinct.max(it.other.distinct) }
        };
        let matches =
            |links: &[Link<'_>]| probes * selected / self.joint_rarity(links, selected, rarity);
        let share = self.graph.conditions(side, placed).next().map_or(1.0, |_| SHARE_PASSING);
        let rows = matches(&links) * share;

        let pass = if needs_pass { stored / 4.0 } else { 0.0 };
        // Where one key leaves few rows to test, the others would only make the index a hash table.
        let is_first_enough =
            keys > 1 && matches(&links[..1]) - matches(&links[..keys]) < selected / 4.0;
        let own_keys = if is_first_enough { 1 } else { keys };
        let own_index = match own_keys {
            0 => selected,
            // A large hash table misses the processor's cache at every turn.
            2.. if is_large => 10.0 * selected,
            _ => 2.0 * selected,
        };
        let mut best =
            (Access::Selected, own_keys, pass + own_index + probes + matches(&links[..own_keys]));
        if shares_index && keys > 0 {
            // An index of several columns is a hash table, too dear to keep for a large relation.
            let keys = if is_large { 1 } else { worth_sharing(&links[..keys], stored) };
            let own: Vec<Expr> =
                links[..keys].iter().map(|it| self.term.localise(&it.own.expr)).collect();
            // Other queries are likely to want the same index, so this one bears little of its cost.
            let build =
                if self.term.sides[side].relation.has_index(&own) { 0.0 } else { stored / 16.0 };
            let rarity = |it: &Link<'_>| it.own.stored_distinct.max(it.other.distinct);
            let found = matches(&links[..keys])
                .max(probes * stored / self.joint_rarity(&links[..keys], stored, rarity));
            let cost = build + probes + if is_large { 2.0 * found } else { 1.5 * found };
            if cost < best.2 {
                let is_tested = needs_pass && found < stored / self.masked_per_test(side);
                best = (if is_tested { Access::Tested } else { Access::Masked }, keys, cost);
            }
        }
        let (access, keys, cost) = best;
        Candidate { side, links, keys, access, partners: Vec::new(), probes, rows, cost }
    }

    /// How many rows of a side are masked in the time that it takes to fetch and test one.
    fn masked_per_test(&self, side: usize) -> f64 {
        let side = &self.term.sides[side];
        if side.relation.is_quick_to_mask(side.filters()) { 32.0 } else { 4.0 }
    }

    /// One in how many pairs of rows meet all `links`, where one side has `rows`. Columns are seldom
    /// independent, and keys have no more values together than their sides have rows.
    fn joint_rarity(
        &self,
        links: &[Link<'_>],
        rows: f64,
        rarity: impl Fn(&Link<'_>) -> f64,
    ) -> f64 {
        let others =
            links.iter().map(|it| self.estimates[it.other.sides.ilog2() as usize].selected);
        links.iter().map(rarity).product::<f64>().min(others.fold(rows, f64::max))
    }

    fn route(&self, steps: Vec<Candidate<'_>>) -> Route {
        let mut placed: Sides = 0;
        let step = |Candidate { side, links, keys, access, partners, probes, .. }| {
            let others = self.graph.conditions(side, placed).cloned();
            let conditions = links[keys..].iter().map(Link::condition).chain(others).collect();
            let key = |&Link { own, other, nulls_match }: &Link<'_>| Key {
                own: self.term.localise(&own.expr),
                other: other.expr.clone(),
                nulls_match,
            };
            placed |= 1 << side;
            let keys = links[..keys].iter().map(key).collect();
            Step { side, keys, access, conditions, partners, probes: probes as usize }
        };
        steps.into_iter().map(step).collect()
    }
}

/// How many leading keys leave few enough rows: an index on fewer columns serves more queries.
fn worth_sharing(keys: &[Link<'_>], stored: f64) -> usize {
    let mut rows = stored;
    let enough = keys.iter().position(|key| {
        rows /= key.own.stored_distinct;
        rows <= 2.0
    });
    enough.map_or(keys.len(), |last| last + 1)
}
