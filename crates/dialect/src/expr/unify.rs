//! One type and one collation for values that meet: in a comparison, a CASE or a UNION.

use super::convert::{mismatch, truth};
use crate::fault::{Fault, Result};
use crate::interval::parse_time;
use crate::scope::Scope;
use crate::value::{Case, Precision, Spelling, Type, Value};

#[derive(Clone, Copy, PartialEq)]
enum Purpose {
    Comparing,
    /// They become one result.
    Merging,
}

/// The type that holds two numbers.
pub(super) fn wider(one: Type, other: Type) -> Type {
    let rank = |ty| match ty {
        Type::Boolean => 1,
        Type::Integer => 2,
        Type::BigInt => 3,
        Type::Whole => 4,
        Type::Numeric(_) => 5,
        Type::Decimal(_) => 6,
        Type::Float => 7,
        _ => 0,
    };
    let places = one.places().filter(|_| one.places() == other.places());
    match std::cmp::max_by_key(one, other, |&ty| rank(ty)) {
        Type::Numeric(_) => Type::Numeric(places),
        Type::Decimal(_) => Type::Decimal(places),
        ty => ty,
    }
}

impl Scope<'_> {
    /// `values` all held in one way, so that `ELSE 0` is the same answer as a price of 0.0.
    pub fn unified(&self, values: Vec<Value>) -> Result<Vec<Value>> {
        let ty = self.common_type(&values, Purpose::Merging)?;
        let convert = |value| {
            let value = self.convert(value, ty)?;
            let is_outranked = self.is_mysql() && ty == Type::Text(Case::Exact) && value.ty != ty;
            Ok(if is_outranked { self.with_collation(&value, "BINARY") } else { value })
        };
        values.into_iter().map(convert).collect()
    }

    /// `values` in forms that SQLite compares as the dialect would. The first sets the collation.
    pub fn comparable(&self, values: Vec<Value>) -> Result<Vec<Value>> {
        let ty = self.common_type(&values, Purpose::Comparing)?;
        let is_text = |value: &Value| matches!(value.ty, Type::Text(_));
        // MySQL would compare the first with some as text, and with others as a number.
        if self.is_mysql()
            && ty.is_number()
            && is_text(&values[0])
            && values[1..].iter().any(is_text)
        {
            return Err(Fault::inexact("comparing text with both text and numbers"));
        }
        let convert = |value: Value| match (value.as_text().and_then(truth), ty) {
            (Some(_), Type::Boolean | Type::Integer) if !self.is_mysql() => self.as_truth(value),
            _ if ty.is_number() => self.as_number(value),
            _ => self.convert(value, ty),
        };
        let mut values = values.into_iter().map(convert).collect::<Result<Vec<_>>>()?;
        if let Some(collation) = self.collation(&Vec::from_iter(&values)) {
            values[0] = self.with_collation(&values[0], collation);
        }
        Ok(values)
    }

    /// `value` as it is grouped.
    pub fn collated(&self, value: Value) -> Value {
        self.collation(&[&value]).map_or(value.clone(), |it| self.with_collation(&value, it))
    }

    /// Whether the case of these texts is ignored. In MySQL it is, unless one is declared exact.
    pub fn folds_case(&self, values: &[&Value]) -> bool {
        self.is_mysql() && values.iter().all(|value| value.ty.case() != Some(Case::Exact))
    }

    /// The collation that `values` must be given to compare, unless SQLite chooses it anyway.
    pub fn collation(&self, values: &[&Value]) -> Option<&'static str> {
        let own = values.first().filter(|first| !first.is_null())?.ty.case()?;
        let may_fold = |it: &&Value| match it.ty.case() {
            // A COLLATE reaches out of the functions around it.
            Some(Case::Plain) => self.is_mysql() && it.constant.is_none(),
            case => matches!(case, Some(Case::Folded | Case::Unknown)),
        };
        match self.folds_case(values) {
            true => (own != Case::Folded).then_some("NOCASE"),
            false => values.iter().any(may_fold).then_some("BINARY"),
        }
    }

    fn with_collation(&self, value: &Value, collation: &str) -> Value {
        let case = if collation == "NOCASE" { Case::Folded } else { Case::Exact };
        Value { sql: value.sql.collate(collation), ty: Type::Text(case), ..value.clone() }
    }

    fn common_type(&self, values: &[Value], purpose: Purpose) -> Result<Type> {
        // A string takes the type of the others, so those go first.
        let (strings, typed): (Vec<_>, Vec<_>) =
            values.iter().partition(|it| it.as_text().is_some());
        let mut all = typed.into_iter().chain(strings).filter(|value| value.ty != Type::Null);
        all.try_fold(Type::Null, |ty, value| {
            self.meet(ty, value, purpose).ok_or_else(|| mismatch(value, &ty.to_string()))
        })
    }

    /// The type that holds both `ty` and `value`.
    fn meet(&self, ty: Type, value: &Value, purpose: Purpose) -> Option<Type> {
        let other = match value.as_text() {
            Some(text) => self.type_of_string(text, ty, purpose),
            None => value.ty,
        };
        let is_unseen = |ty| matches!(ty, Type::Spelt(Spelling::Unseen(_)));
        let is_truth = |ty| ty == Type::Spelt(Spelling::Truth);
        let is_text = |ty: Type| ty.case().is_some();
        Some(match (ty, other) {
            (Type::Null, _)
                if purpose == Purpose::Comparing
                    && other.precision().is_some()
                    && !is_unseen(other) =>
            {
                self.as_time(value.clone()).ok()?.ty
            }
            (Type::Null, _) => other,
            (Type::Date | Type::Blob | Type::Spelt(Spelling::Clock), _) if ty == other => ty,
            _ if ty.is_number() && other.is_number() => wider(ty, other),
            _ if is_truth(ty) && (other.is_number() || is_truth(other)) => {
                wider(Type::Boolean, other)
            }
            _ if is_truth(other) && ty.is_number() => ty,
            _ if is_text(ty) && is_text(other) => {
                let is_exact = [ty, other].iter().any(|it| it.case() == Some(Case::Exact));
                Type::Text(if is_exact { Case::Exact } else { Case::Plain })
            }
            _ if ty.precision().is_some() && other.precision().is_some() => {
                Type::Timestamp(ty.precision().max(other.precision())?)
            }
            // A column of dates may have been text all along.
            _ if purpose == Purpose::Merging && (is_text(ty) || is_text(other)) => {
                (self.is_mysql() || !ty.is_number() && !other.is_number()).then_some(Type::TEXT)?
            }
            _ if self.is_mysql()
                && (is_text(ty) && other.is_number() || ty.is_number() && is_text(other)) =>
            {
                Type::Float
            }
            _ => return None,
        })
    }

    /// The type that a string takes beside something of type `ty`.
    fn type_of_string(&self, text: &str, ty: Type, purpose: Purpose) -> Type {
        let reads_truth =
            matches!(ty, Type::Boolean | Type::Integer | Type::Spelt(Spelling::Truth));
        match ty {
            // MySQL's result is text, which for a date that is written in full comes to the same.
            Type::Date if parse_time(text).is_some_and(|it| it.date().to_string() == text) => ty,
            _ if self.is_mysql() && purpose == Purpose::Merging => Type::TEXT,
            Type::Spelt(Spelling::Clock) if purpose == Purpose::Comparing => ty,
            _ if reads_truth && !self.is_mysql() && truth(text).is_some() => Type::Boolean,
            _ if ty.is_number() => self.number(text.trim()).map_or(Type::TEXT, |number| number.ty),
            Type::Spelt(Spelling::Unseen(_)) => Type::TEXT,
            _ if ty.precision().is_none() => Type::TEXT,
            // PostgreSQL drops any time of day.
            Type::Date if !self.is_mysql() && parse_time(text).is_some() => Type::Date,
            _ => match parse_time(text).and_then(|time| Value::timestamp(time).ok()) {
                Some(time) if time.ty != Type::Timestamp(Precision::Day) => time.ty,
                None if purpose == Purpose::Merging => Type::TEXT,
                // If it is no date, converting it will say so.
                _ => Type::Date,
            },
        }
    }
}
