//! Joins. USING and NATURAL become ON, since SQLite orders and scopes their columns differently.

use sqlparser::ast::{Join, JoinConstraint, JoinOperator, Spanned, TableFactor, TableWithJoins};

use super::from::Source;
use super::table_name;
use crate::fault::{Fault, Result, refuse};
use crate::scope::{Column, Scope};
use crate::sql::{Sql, bracketed};
use crate::value::Value;

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Inner,
    Left,
    Right,
    Full,
}

/// Whether it has a RIGHT or a FULL join.
pub(super) fn keeps_right_rows(item: &TableWithJoins) -> bool {
    item.joins.iter().any(|join| matches!(kind(join), Ok((Kind::Right | Kind::Full, _))))
}

impl Scope<'_> {
    /// `tables` gives the tables of FROM in the order in which they are written.
    pub(super) fn joined(
        &self,
        item: &TableWithJoins,
        tables: &mut dyn Iterator<Item = Source>,
    ) -> Result<Source> {
        let mut operand = |factor: &TableFactor| match factor {
            TableFactor::NestedJoin { table_with_joins, .. } => {
                let source = self.joined(table_with_joins, tables)?;
                Ok(Source { text: bracketed(&source.text), ..source })
            }
            _ => tables.next().ok_or_else(|| Fault::inexact(factor)),
        };
        let mut left = operand(&item.relation)?;
        for join in &item.joins {
            let right = operand(&join.relation)?;
            left = self.join(left, join, right).map_err(|fault| fault.at(|| join.span()))?;
        }
        Ok(left)
    }

    fn join(&self, mut left: Source, join: &Join, mut right: Source) -> Result<Source> {
        let (kind, constraint) = kind(join)?;
        // To MySQL, a RIGHT JOIN is a LEFT JOIN from the other side, down to the order of columns.
        let is_mirrored = self.is_mysql() && kind == Kind::Right;
        let names = match constraint {
            JoinConstraint::Using(names) => {
                names.iter().map(|it| Ok(table_name(it)?.value.clone())).collect::<Result<_>>()?
            }
            JoinConstraint::Natural => shared_names(&left, &right),
            JoinConstraint::UsingAlias(..) => return Err(Fault::inexact("an alias for USING")),
            JoinConstraint::On(_) | JoinConstraint::None => Vec::new(),
        };
        let (mut merged, mut condition) = (Vec::new(), None::<Sql>);
        for name in &names {
            let ((a, one), (b, other)) = (take(&mut left, name)?, take(&mut right, name)?);
            let equal = self.comparison(one.value.clone(), "=", other.value.clone())?.sql;
            condition = Some(condition.map_or_else(|| equal.clone(), |it| it.infix("AND", &equal)));
            merged.push((if is_mirrored { b } else { a }, self.merged(kind, one, other)?));
        }
        if self.is_mysql() {
            merged.sort_by_key(|(position, _)| *position);
        }
        let sides = match is_mirrored && !names.is_empty() {
            true => [right.columns, left.columns],
            false => [left.columns, right.columns],
        };
        let columns: Vec<_> = merged.into_iter().map(|it| it.1).chain(sides.concat()).collect();
        if let JoinConstraint::On(on) = constraint {
            condition = Some(Scope { columns: &columns, ..*self }.condition(on)?);
        }
        // A CROSS JOIN would fix the order in which SQLite reads the tables.
        let keyword = match kind {
            Kind::Inner => "JOIN",
            Kind::Left => "LEFT JOIN",
            Kind::Right => "RIGHT JOIN",
            Kind::Full => "FULL JOIN",
        };
        let on = condition.map(|condition| format!(" ON {condition}")).unwrap_or_default();
        Ok(Source { text: format!("{}\n{keyword} {}{on}", left.text, right.text), columns })
    }

    /// The column that USING makes of two.
    fn merged(&self, kind: Kind, left: Column, right: Column) -> Result<Column> {
        let column = match kind {
            Kind::Inner | Kind::Left => left,
            Kind::Right => right,
            Kind::Full => {
                let qualified = |it: &Column| Value::new(it.qualified.clone(), it.value.ty);
                let value = self.coalesce(vec![qualified(&left), qualified(&right)])?;
                Column { qualified: value.sql.clone(), value, ..left }
            }
        };
        Ok(Column { table: None, is_merged: false, ..column })
    }
}

fn kind(join: &Join) -> Result<(Kind, &JoinConstraint)> {
    use JoinOperator as Is;
    Ok(match &join.join_operator {
        Is::Join(it) | Is::Inner(it) | Is::CrossJoin(it) | Is::StraightJoin(it) => {
            (Kind::Inner, it)
        }
        Is::Left(it) | Is::LeftOuter(it) => (Kind::Left, it),
        Is::Right(it) | Is::RightOuter(it) => (Kind::Right, it),
        Is::FullOuter(it) => (Kind::Full, it),
        _ => return Err(Fault::inexact(join)),
    })
}

fn is_called(column: &Column, name: &str) -> bool {
    !column.is_merged && column.name.eq_ignore_ascii_case(name)
}

fn shared_names(left: &Source, right: &Source) -> Vec<String> {
    let is_shared = |it: &&Column| right.columns.iter().any(|other| is_called(other, &it.name));
    left.columns
        .iter()
        .filter(|it| !it.is_merged)
        .filter(is_shared)
        .map(|it| it.name.clone())
        .collect()
}

/// Marks the column called `name` as merged, and gives it with its position.
fn take(source: &mut Source, name: &str) -> Result<(usize, Column)> {
    let mut found = source.columns.iter_mut().enumerate().filter(|(_, it)| is_called(it, name));
    let (Some((position, column)), None) = (found.next(), found.next()) else {
        refuse!("to join by {name}, each side must have one column of that name")
    };
    column.is_merged = true;
    Ok((position, column.clone()))
}
