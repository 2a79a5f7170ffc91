//! Scans, filters and joins any number of inputs at once.
//!
//! Multiplying out (A + dA) x (B + dB) x ... and taking away A x B x ... leaves one term for each
//! nonempty set of inputs: those are replaced by their deltas, joined within a neighbour, and the
//! rest are as in the seller's database. Only sets that some neighbour changes together are visited,
//! so nearly always there is one term an input. Each term is an ordinary join, in which a delta is
//! one more relation, and gets an order of its own.

mod graph;
mod order;
mod pipeline;
mod star;
mod term;
mod versions;

use std::rc::Rc;

use roaring::RoaringBitmap;

use super::node::Stored;
use super::{Cases, Context, Doubt, Doubts, Node, Probes, RowCounts, Rule, Sink};
use crate::abort::Result;
use crate::data::{bitmap, gather};
use crate::expr::Expr;
use crate::store::{Relation, Scope};
use term::{Selection, Side, Term};

/// Never correlated: conditions on parameters are left to a [`super::Map`] above it.
#[derive(PartialEq)]
pub(crate) struct Join {
    pub inputs: Vec<JoinInput>,
    /// The input and the column of it that each column of `conditions` and `outputs` stands for.
    pub slots: Vec<(usize, usize)>,
    pub conditions: Vec<Expr>,
    pub outputs: Vec<Expr>,
}

#[derive(PartialEq)]
pub(crate) struct JoinInput {
    pub source: JoinSource,
    /// Conditions on this input alone, over its own columns.
    pub filters: Vec<Expr>,
}

pub(crate) enum JoinSource {
    /// A table by its position in the schema, and its name in the query.
    Table {
        table: usize,
        alias: String,
    },
    Node(Node),
}

/// An alias is only shown to people.
impl PartialEq for JoinSource {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Table { table: a, .. }, Self::Table { table: b, .. }) => a == b,
            (Self::Node(a), Self::Node(b)) => a == b,
            _ => false,
        }
    }
}

/// The delta of one input.
struct Changed<'a> {
    relation: Held<'a>,
    rows: Vec<u32>,
    neighbours: RoaringBitmap,
}

enum Held<'a> {
    Table(&'a Relation),
    Stored(Rc<Stored>),
}

impl Held<'_> {
    fn relation(&self) -> &Relation {
        match self {
            Self::Table(relation) => relation,
            Self::Stored(stored) => &stored.relation,
        }
    }

    fn is_doubtful(&self) -> bool {
        matches!(self, Self::Stored(stored) if stored.doubtful)
    }
}

impl Rule for Join {
    fn narrows(&self, _: &Context<'_>, _: &Expr) -> bool {
        true
    }

    fn base(&self, cx: &Context<'_>, probes: &Probes, sink: Sink<'_>) -> Result<Doubts> {
        let bases = self.inputs.iter().map(|input| input.base(cx)).collect::<Result<Vec<_>>>()?;
        if bases.iter().any(Held::is_doubtful) {
            return Ok((0..probes.len as u32).collect());
        }
        let relation = Relation::of_values(probes.len, &probes.values);
        let sides = self.inputs.iter().zip(&bases).map(|(input, base)| input.side(base));
        let mut term = Term::new(self, sides.collect());
        if !probes.keys.is_empty() {
            let side = term.restrict(cx, &relation, &probes.keys)?;
            term.tag_by(side);
        }
        term.run(cx, &mut |batch| {
            cx.count_rows(RowCounts { base: batch.len(), delta: 0 })?;
            sink(batch)
        })?;
        Ok(Doubts::new())
    }

    fn delta(&self, cx: &Context<'_>, _: &Cases, sink: Sink<'_>) -> Result<Doubts> {
        self.delta_within(cx, None, sink)
    }
}

impl Join {
    /// If `expr` reads exactly one input: which, and `expr` over that input's own columns.
    pub fn on_one_input(&self, expr: &Expr) -> Option<(usize, Expr)> {
        let mut inputs = expr.columns().into_iter().map(|slot| self.slots[slot].0);
        let input = inputs.next().filter(|&first| inputs.all(|other| other == first))?;
        Some((input, expr.map_columns(|slot| Expr::Column(self.slots[slot].1))))
    }

    /// The columns that it reads of one input. Some may come twice.
    pub fn columns_of(&self, input: usize) -> impl Iterator<Item = usize> {
        let carried = self.slots.iter().filter(move |slot| slot.0 == input).map(|slot| slot.1);
        carried.chain(self.inputs[input].filters.iter().flat_map(Expr::columns))
    }

    /// The part of its delta that some probe of `within` asks for; all of it if `None`.
    pub(super) fn delta_within(
        &self,
        cx: &Context<'_>,
        within: Option<&Probes>,
        sink: Sink<'_>,
    ) -> Result<Doubts> {
        let mut doubts = Doubts::new();
        let deltas = (0..self.inputs.len()).map(|input| self.changes_of(cx, input, &mut doubts));
        let mut deltas = deltas.collect::<Result<Vec<_>>>()?;
        let within = within.map(|probes| {
            (Relation::of_values(probes.len, &probes.values), probes.keys.as_slice())
        });
        let within = within.as_ref();

        let versions = (0..self.inputs.len()).map(|input| Ok((input, self.versions(cx, input)?)));
        let mut edited = versions.collect::<Result<Vec<_>>>()?;
        edited.retain(|(_, versions)| !versions.is_empty());
        // A shared index, too, would be built from rows on which a function may fail.
        if let [(input, versions)] = &edited[..]
            && deltas.iter().all(|delta| delta.rows.is_empty())
            && cx.facts.set_aside.is_empty()
        {
            for version in versions {
                if !self.run_term(cx, &[*input], |_| version.side(), within, sink)? {
                    doubts |= bitmap(version.neighbours());
                }
            }
            return Ok(doubts);
        }
        for (input, versions) in edited {
            deltas[input] = self.listed(cx, input, &versions)?;
        }

        let unwieldy = changing_many(&deltas);
        let alone =
            |(input, delta): (usize, &Changed<'_>)| (vec![input], &delta.neighbours - &unwieldy);
        let mut sets: Vec<_> = deltas.iter().enumerate().map(alone).collect();
        if !unwieldy.is_empty() {
            cx.note(Doubt::ManyInputs);
        }
        doubts |= unwieldy;
        while let Some((changed, neighbours)) = sets.pop() {
            if neighbours.is_empty() {
                continue;
            }
            for (next, delta) in deltas.iter().enumerate().skip(changed[changed.len() - 1] + 1) {
                if !neighbours.is_disjoint(&delta.neighbours) {
                    sets.push((
                        [changed.as_slice(), &[next]].concat(),
                        &neighbours & &delta.neighbours,
                    ));
                }
            }
            if !self.run_term(
                cx,
                &changed,
                |input| deltas[input].side(&neighbours),
                within,
                sink,
            )? {
                doubts |= neighbours;
            }
        }
        Ok(doubts)
    }

    /// Joins the `delta` of each `changed` input with the bases of the others. False, and nothing
    /// is joined, if one of those is doubtful.
    fn run_term<'s>(
        &self,
        cx: &Context<'_>,
        changed: &[usize],
        delta: impl Fn(usize) -> Side<'s>,
        within: Option<&(Relation, &[Expr])>,
        sink: Sink<'_>,
    ) -> Result<bool> {
        let unchanged = |input: usize| {
            (!changed.contains(&input)).then(|| self.inputs[input].base(cx)).transpose()
        };
        let bases = (0..self.inputs.len()).map(unchanged).collect::<Result<Vec<_>>>()?;
        if bases.iter().flatten().any(Held::is_doubtful) {
            return Ok(false);
        }
        let side = |input: usize| match &bases[input] {
            Some(base) => self.inputs[input].side(base),
            None => delta(input),
        };
        let mut term = Term::new(self, (0..self.inputs.len()).map(side).collect());
        changed.iter().for_each(|&input| term.tag_by(input));
        if let Some((relation, keys)) = within {
            term.restrict(cx, relation, keys)?;
        }
        term.run(cx, &mut |batch| {
            cx.count_rows(RowCounts { base: 0, delta: batch.len() })?;
            sink(batch)
        })?;
        Ok(true)
    }

    /// `None` if no change in `scope` to the table of an input can matter. Otherwise whether one
    /// can show in the rows that pass its filters, as opposed to deciding only which do.
    fn notices(&self, cx: &Context<'_>, input: usize, table: usize, scope: &Scope) -> Option<bool> {
        let is_tested =
            |column| self.inputs[input].filters.iter().any(|it| it.columns().contains(&column));
        let shows = scope.touches(|column| {
            self.slots.contains(&(input, column)) || cx.facts.may_reorder(table, column)
        });
        (shows || scope.touches(is_tested)).then_some(shows)
    }

    fn changes_of<'a>(
        &self,
        cx: &Context<'a>,
        input: usize,
        doubts: &mut Doubts,
    ) -> Result<Changed<'a>> {
        let JoinInput { source, filters } = &self.inputs[input];
        let (relation, rows) = match source {
            JoinSource::Table { table, .. } => {
                let relation = &cx.store.table(*table).changes.relation;
                (Held::Table(relation), self.changed_rows(cx, input, *table)?)
            }
            JoinSource::Node(node) => {
                let delta = node.net_rows(cx)?;
                *doubts |= &delta.doubts;
                let relation = Relation::of_batch(&delta.rows);
                let rows = relation.filter(&cx.eval, &relation.all_rows(), filters)?;
                (Held::Stored(Rc::new(Stored { relation, doubtful: false })), rows)
            }
        };
        let neighbours = bitmap(gather(relation.relation().tags(), &rows));
        Ok(Changed { relation, rows, neighbours })
    }

    /// The rows of a table's changes that pass its filters and may make a difference.
    fn changed_rows(&self, cx: &Context<'_>, input: usize, table: usize) -> Result<Vec<u32>> {
        let (changes, filters) = (&cx.store.table(table).changes, &self.inputs[input].filters);

        // A mask is shared between queries, but it would test the rows on which a filter may fail.
        let can_share = !filters.is_empty() && cx.facts.set_aside.is_empty();
        let mask = can_share.then(|| changes.relation.mask(&cx.eval, filters)).transpose()?;
        let passed_over = &cx.facts.set_aside | &cx.known_conflicts;
        let mut kept = Vec::new();
        for (scope, rows) in changes.groups(cx.neighbours.clone()) {
            let Some(shows) = self.notices(cx, input, table, scope) else { continue };
            let first = rows.start;
            let mut passed = Vec::from_iter(rows);
            if let Some(mask) = &mask {
                passed = gather(&passed, &mask.select(&passed));
            }
            if !passed_over.is_empty() {
                // The tags of a group rise, so one walk meets them all.
                let mut ahead = passed_over.iter().peekable();
                passed.retain(|&row| {
                    let tag = changes.relation.tags()[row as usize];
                    while ahead.next_if(|&it| it < tag).is_some() {}
                    ahead.peek() != Some(&tag)
                });
            }
            if mask.is_none() {
                passed = changes.relation.filter(&cx.eval, &passed, filters)?;
            }
            if shows {
                kept.extend(passed);
            } else {
                // When the old row and the new one both pass, they are the same from here on.
                let changes = passed.chunk_by(|old, new| (old - first) / 2 == (new - first) / 2);
                kept.extend(changes.filter(|versions| versions.len() == 1).flatten());
            }
        }
        Ok(kept)
    }
}

/// The neighbours that change so many inputs that rerunning the query beats their terms.
fn changing_many(deltas: &[Changed<'_>]) -> RoaringBitmap {
    const MOST_INPUTS: usize = 10;
    if deltas.len() <= MOST_INPUTS {
        return RoaringBitmap::new();
    }
    let mut all: Vec<u32> = deltas.iter().flat_map(|delta| &delta.neighbours).collect();
    all.sort_unstable();
    all.chunk_by(u32::eq)
        .filter(|copies| copies.len() > MOST_INPUTS)
        .map(|copies| copies[0])
        .collect()
}

impl JoinInput {
    pub fn table(&self) -> Option<usize> {
        match self.source {
            JoinSource::Table { table, .. } => Some(table),
            JoinSource::Node(_) => None,
        }
    }

    fn side<'a>(&'a self, base: &'a Held<'_>) -> Side<'a> {
        Side {
            relation: base.relation(),
            selection: Selection::Filtered(&self.filters),
            table: self.table(),
        }
    }

    fn base<'a>(&self, cx: &Context<'a>) -> Result<Held<'a>> {
        Ok(match &self.source {
            JoinSource::Table { table, .. } => Held::Table(&cx.store.table(*table).base),
            JoinSource::Node(node) => Held::Stored(node.stored(cx)?),
        })
    }
}

impl Changed<'_> {
    /// Its rows from some of its neighbours.
    fn side(&self, neighbours: &RoaringBitmap) -> Side<'_> {
        let relation = self.relation.relation();
        let mut rows = self.rows.clone();
        if neighbours.len() < self.neighbours.len() {
            rows.retain(|&row| neighbours.contains(relation.tags()[row as usize]));
        }
        Side::listed(relation, rows)
    }
}
