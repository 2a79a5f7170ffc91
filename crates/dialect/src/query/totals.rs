//! GROUP BY, with ROLLUP, CUBE and GROUPING SETS.
//!
//! The join is run once. Each of its rows is repeated for each grouping set, with NULL for the keys
//! that the set leaves out, and one GROUP BY does the rest:
//!
//! ```sql
//! SELECT city, sum(input) FROM (
//!   SELECT grouping_set, CASE WHEN grouping_set < 1 THEN city END AS city, total AS input
//!   FROM sale CROSS JOIN (SELECT column1 AS grouping_set FROM (VALUES (0), (1)))
//!   UNION ALL SELECT 1, NULL, NULL
//! ) GROUP BY grouping_set, city
//! ```
//!
//! The row of NULLs, which every aggregate skips, makes a grand total exist even over no rows.
//! Adding up the subtotals would be cheaper, but it rounds twice, and cannot count distinct values.

use std::cell::RefCell;

use sqlparser::ast::{self, Expr, GroupByExpr, GroupByWithModifier};

use super::Output;
use super::text::clause;
use crate::fault::{Fault, Result, at_most, refuse};
use crate::scope::{Column, Scope};
use crate::sql::{Sql, bracketed, join, name};
use crate::value::{Type, Value};

const MOST_SETS: usize = 256;

/// The positions of some keys.
type Set = Vec<usize>;

pub(super) struct Grouping {
    pub keys: Vec<Value>,
    sets: Vec<Set>,
}

pub(crate) struct Totals {
    alias: String,
    /// The column that numbers the sets.
    set: Value,
    sets: Vec<Set>,
    /// Each key as the rows have it, and as the groups do.
    keys: Vec<(Value, Value)>,
    /// What the aggregates read from the rows.
    inputs: RefCell<Vec<Output>>,
}

impl Scope<'_> {
    pub(super) fn grouping(&self, select: &ast::Select) -> Result<Grouping> {
        let (items, is_rollup) = match &select.group_by {
            GroupByExpr::Expressions(items, modifiers) if modifiers.is_empty() => (items, false),
            GroupByExpr::Expressions(items, it) if *it == [GroupByWithModifier::Rollup] => {
                (items, true)
            }
            other => return Err(Fault::inexact(other)),
        };
        let mut keys = Vec::<Value>::new();
        let mut set = |exprs: &[Expr]| -> Result<Set> {
            let position = |expr| {
                let key = self.key(expr, &select.projection)?;
                Ok(keys.iter().position(|it| it.sql == key.sql).unwrap_or_else(|| {
                    keys.push(key);
                    keys.len() - 1
                }))
            };
            exprs.iter().map(position).collect()
        };
        let mut all =
            |lists: &[Vec<Expr>]| lists.iter().map(|it| set(it)).collect::<Result<Vec<_>>>();
        let mut sets = vec![Set::new()];
        if is_rollup {
            sets = prefixes(&all(&Vec::from_iter(items.iter().map(|it| vec![it.clone()])))?)?;
        }
        for item in items.iter().filter(|_| !is_rollup) {
            let choices = match item {
                Expr::Rollup(lists) => prefixes(&all(lists)?)?,
                Expr::Cube(lists) => {
                    let with_or_without = |sets: Vec<Set>, it| product(&sets, &[it, Set::new()]);
                    all(lists)?.into_iter().try_fold(vec![Set::new()], with_or_without)?
                }
                Expr::GroupingSets(lists) => all(lists)?,
                Expr::Tuple(exprs) => all(std::slice::from_ref(exprs))?,
                other => all(&[vec![other.clone()]])?,
            };
            sets = product(&sets, &choices)?;
        }
        // Without GROUP BY there is no set at all, and with `GROUP BY ()` one that is empty.
        sets.retain(|_| !items.is_empty());
        Ok(Grouping { keys, sets })
    }

    /// An aggregate's operand, which was translated for the rows, as the groups see it.
    pub fn input(&self, value: Value) -> Value {
        let Some(totals) = self.totals else { return value };
        let mut inputs = totals.inputs.borrow_mut();
        let known = inputs.iter().find(|input| input.value.sql == value.sql);
        let name = known.and_then(|input| input.name.clone()).unwrap_or_else(|| {
            let name = self.context.fresh_name("input");
            inputs.push(Output { name: Some(name.clone()), value: value.clone() });
            name
        });
        Value::new(Sql::atom(name), value.ty)
    }

    /// `GROUPING(a, b)`: a bit for each key, which is 1 where the group's set leaves it out.
    pub fn grouping_bits(&self, keys: &[&Expr]) -> Result<Value> {
        let Some(totals) = self.totals else { return Ok(Value::integer(0)) };
        let mut bits = None::<Sql>;
        for expr in keys {
            let key = self.of_rows().value(expr)?;
            let Some(at) = totals.keys.iter().position(|(own, _)| own.sql == key.sql) else {
                refuse!("GROUPING is given {expr}, which is not in GROUP BY")
            };
            let bit = totals.is_one_of(|set| !set.contains(&at));
            bits = Some(match bits {
                Some(high) => high.infix("*", &Sql::number(2)).infix("+", &bit),
                None => bit,
            });
        }
        bits.map(|it| Value::new(it, Type::Integer))
            .ok_or_else(|| Fault::new("GROUPING needs a key"))
    }
}

impl Totals {
    /// `None` where a plain GROUP BY will do.
    pub(super) fn of(rows: &Scope<'_>, grouping: &Grouping) -> Option<Self> {
        if grouping.sets.is_empty() || grouping.sets.len() == 1 && !grouping.keys.is_empty() {
            return None;
        }
        let key = |key: &Value| {
            let has_name = rows
                .columns
                .iter()
                .any(|it| it.value.sql == key.sql && name(&it.name) == key.sql.text);
            let sql = if has_name {
                key.sql.clone()
            } else {
                Sql::atom(rows.context.fresh_name("group_key"))
            };
            (key.clone(), Value::new(sql, key.ty.computed()))
        };
        Some(Self {
            alias: rows.context.fresh_name("totals"),
            set: Value::new(Sql::atom(rows.context.fresh_name("grouping_set")), Type::Integer),
            sets: grouping.sets.clone(),
            keys: grouping.keys.iter().map(key).collect(),
            inputs: RefCell::default(),
        })
    }

    /// The key that `value` is on the rows, as the groups have it.
    pub fn key(&self, value: &Value) -> Option<Value> {
        self.keys.iter().find(|(own, _)| own.sql == value.sql).map(|(_, key)| key.clone())
    }

    /// A column of the rows, as a subquery at `depth` below the groups writes it.
    pub fn column(&self, column: &Column, depth: usize) -> Result<Value> {
        match self.key(&column.value) {
            Some(key) if depth == 0 => Ok(key),
            Some(key) => Ok(Value::new(Sql::atom(format!("{}.{key}", self.alias)), key.ty)),
            None => refuse!("{} is neither in GROUP BY nor inside an aggregate", column.name),
        }
    }

    /// FROM and GROUP BY, around the items of the query's own FROM and its WHERE.
    pub(super) fn clauses(&self, rows: &Scope<'_>, mut from: Vec<String>, filter: &str) -> String {
        let key = |(at, (own, key)): (usize, &(Value, Value))| {
            format!("CASE WHEN {} THEN {own} END AS {key}", self.is_one_of(|set| set.contains(&at)))
        };
        let mut items = vec![self.set.to_string()];
        items.extend(self.keys.iter().enumerate().map(key));
        items.extend(self.inputs.borrow().iter().map(Output::to_string));

        let numbers = join((0..self.sets.len()).map(|number| format!("({number})")), ", ");
        let sets = format!("(SELECT column1 AS {} FROM (VALUES {numbers}))", self.set);
        // A CROSS JOIN is SQLite's innermost loop, so the tables are not joined again for each set.
        match from.last_mut() {
            Some(last) => *last += &format!("\nCROSS JOIN {sets}"),
            None => from.push(sets),
        }
        let mut inner = clause("SELECT", &items) + &clause("FROM", from) + filter;
        // MySQL gives no total of no rows.
        for (number, _) in
            self.sets.iter().enumerate().filter(|it| it.1.is_empty() && !rows.is_mysql())
        {
            inner += &format!("\nUNION ALL\nSELECT {number}{}", ", NULL".repeat(items.len() - 1));
        }
        let keys = self.keys.iter().map(|(_, key)| rows.collated(key.clone()));
        let group_by = clause("GROUP BY", [self.set.clone()].into_iter().chain(keys));
        format!("\nFROM {} AS {}{group_by}", bracketed(inner.trim_start()), self.alias)
    }

    /// The condition that a row belongs to one of the sets that `is_meant`.
    fn is_one_of(&self, is_meant: impl Fn(&Set) -> bool) -> Sql {
        let numbers = Vec::from_iter((0..self.sets.len()).filter(|&at| is_meant(&self.sets[at])));
        let (set, count) = (&self.set.sql, numbers.len());
        match numbers[..] {
            [.., last] if last + 1 == count => set.infix("<", &Sql::number(count)),
            [first, ..] if first + count == self.sets.len() => set.infix(">=", &Sql::number(first)),
            [] => set.infix("<", &Sql::number(0)),
            _ => set.infix("IN", &Sql::call("", numbers)),
        }
    }
}

/// The sets of a ROLLUP, from the longest.
fn prefixes(lists: &[Set]) -> Result<Vec<Set>> {
    at_most(MOST_SETS, lists.len() + 1, "grouping sets")?;
    Ok((0..=lists.len()).rev().map(|length| lists[..length].concat()).collect())
}

/// Each of `sets` extended by each of `choices`.
fn product(sets: &[Set], choices: &[Set]) -> Result<Vec<Set>> {
    at_most(MOST_SETS, sets.len() * choices.len(), "grouping sets")?;
    Ok(sets.iter().flat_map(|set| choices.iter().map(|it| [&set[..], it].concat())).collect())
}
