//! The conditions of a term, arranged for choosing a join order.
//!
//! Equalities form equivalence classes: `a = b AND b = c` is one class of three, whether or not
//! `a = c` is written too. So any two members can be joined directly, and an implied equality is
//! neither tested again nor taken to thin the rows further.

use super::term::{Selection, Side, Sides, Term};
use crate::abort::Result;
use crate::expr::{Comparison, Expr};
use crate::ops::Context;

pub(super) struct Graph<'a> {
    classes: Vec<Class>,
    /// The conditions that are not in a class, with the sides that each reads.
    others: Vec<(&'a Expr, Sides)>,
    /// By side, the classes and the other conditions that read it.
    classes_of: Vec<Vec<usize>>,
    others_of: Vec<Vec<usize>>,
}

/// Expressions that are identical in every row of the join.
struct Class {
    members: Vec<Member>,
    /// Whether they may all be NULL.
    nulls_match: bool,
}

pub(super) struct Member {
    pub expr: Expr,
    pub sides: Sides,
    /// How many values it has in the selected rows, and in all; 1 if it reads several sides.
    pub distinct: f64,
    pub stored_distinct: f64,
}

/// An equality between a member that a step makes known and one that is known by then.
#[derive(Clone, Copy)]
pub(super) struct Link<'g> {
    pub own: &'g Member,
    pub other: &'g Member,
    pub nulls_match: bool,
}

impl<'a> Graph<'a> {
    pub fn of(cx: &Context<'_>, term: &'a Term<'_>) -> Result<Self> {
        let (mut classes, mut others) = (Vec::<(Vec<Expr>, bool)>::new(), Vec::new());
        for condition in &term.conditions {
            match condition
                .as_equality()
                .filter(|([a, b], _)| a != b && a.has_columns() && b.has_columns())
            {
                Some((ends, mut nulls_match)) => {
                    let mut members = Vec::new();
                    for (more, also) in
                        classes.extract_if(.., |it| ends.iter().any(|end| it.0.contains(end)))
                    {
                        members.extend(more);
                        nulls_match &= also;
                    }
                    ends.into_iter()
                        .for_each(|end| _ = crate::expr::position_or_push(&mut members, end));
                    classes.push((members, nulls_match));
                }
                None => others.push((condition, term.sides_of(condition))),
            }
        }
        let class = |(members, nulls_match): (Vec<Expr>, bool)| {
            let members = members.into_iter().map(|expr| Member::new(cx, term, expr));
            Ok(Class { members: members.collect::<Result<_>>()?, nulls_match })
        };
        let classes = classes.into_iter().map(class).collect::<Result<Vec<_>>>()?;
        let reading = |sides: Vec<Sides>| {
            let of_side =
                |side: usize| (0..sides.len()).filter(|&at| sides[at] & 1 << side != 0).collect();
            (0..term.sides.len()).map(of_side).collect()
        };
        let sides_of = |class: &Class| class.members.iter().fold(0, |sides, it| sides | it.sides);
        Ok(Self {
            classes_of: reading(classes.iter().map(sides_of).collect()),
            others_of: reading(others.iter().map(|other| other.1).collect()),
            classes,
            others,
        })
    }

    /// The equalities that must hold once `side` is joined to the sides in `placed`.
    pub fn links(&self, side: usize, placed: Sides) -> Vec<Link<'_>> {
        let mut links = Vec::new();
        for Class { members, nulls_match } in
            self.classes_of[side].iter().map(|&at| &self.classes[at])
        {
            let known = members.iter().filter(|it| it.sides & !placed == 0);
            let mut arriving = members.iter().filter(|it| it.sides & !placed == 1 << side);
            // The rows so far have no more values than the member with the fewest.
            let anchor = known.min_by(|a, b| a.distinct.total_cmp(&b.distinct));
            if let Some(other) = anchor.or_else(|| arriving.next()) {
                links.extend(arriving.map(|own| Link { own, other, nulls_match: *nulls_match }));
            }
        }
        links
    }

    /// The other conditions that can first be tested then.
    pub fn conditions(&self, side: usize, placed: Sides) -> impl Iterator<Item = &'a Expr> {
        let reading = self.others_of[side].iter().map(|&at| self.others[at]);
        reading
            .filter(move |(_, sides)| sides & !placed == 1 << side)
            .map(|(condition, _)| condition)
    }

    /// Each equality between an expression of `side` alone and one of another side alone.
    pub fn neighbours(&self, side: usize) -> impl Iterator<Item = (&Member, &Member)> {
        self.classes_of[side].iter().map(|&at| &self.classes[at].members).flat_map(move |members| {
            let own = members.iter().find(|it| it.sides == 1 << side);
            let others = members
                .iter()
                .filter(move |it| it.sides.count_ones() == 1 && it.sides != 1 << side);
            others.filter_map(move |other| Some((own?, other)))
        })
    }

    /// The sides that some equality ties to `side`.
    pub fn adjacent(&self, side: usize) -> Sides {
        let members = self.classes_of[side].iter().flat_map(|&at| &self.classes[at].members);
        members.fold(0, |sides, member| sides | member.sides)
    }
}

impl Member {
    fn new(cx: &Context<'_>, term: &Term<'_>, expr: Expr) -> Result<Self> {
        let sides = term.sides_of(&expr);
        if sides.count_ones() > 1 {
            return Ok(Self { expr, sides, distinct: 1.0, stored_distinct: 1.0 });
        }
        let (Side { relation, selection, .. }, own) =
            (&term.sides[sides.ilog2() as usize], term.localise(&expr));
        let among = |filters| relation.distinct_count(&cx.eval, &own, filters);
        let (distinct, stored_distinct) = match selection {
            Selection::Listed(rows) => {
                relation.distinct_among(&cx.eval, &own, rows).map(|it| (it, it))?
            }
            Selection::Filtered(filters) if relation.len() <= cx.thresholds.small_table => {
                (among(filters)?, among(&[])?)
            }
            Selection::Marked(mask) if relation.len() <= cx.thresholds.small_table => {
                (relation.distinct_among(&cx.eval, &own, &mask.rows())?, among(&[])?)
            }
            Selection::Filtered(_) | Selection::Marked(_) => among(&[]).map(|it| (it, it))?,
        };
        Ok(Self { expr, sides, distinct, stored_distinct })
    }
}

impl Link<'_> {
    /// Whether the rows of `side` can be looked up by it.
    pub fn is_key(&self, side: usize) -> bool {
        self.own.sides == 1 << side && self.other.sides & 1 << side == 0
    }

    pub fn condition(&self) -> Expr {
        let how = if self.nulls_match { Comparison::Is } else { Comparison::Equal };
        self.own.expr.clone().compare(how, self.other.expr.clone())
    }
}
