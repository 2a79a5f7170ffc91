//! Functions of dates and timestamps. Their fields are cut from the text where that will do.

use chrono::NaiveDate;
use sqlparser::ast::BinaryOperator as Op;

use super::format;
use crate::fault::{Fault, Result};
use crate::interval::Span;
use crate::scope::Scope;
use crate::value::{Precision, Type, Value};

pub(super) const MONTH: &str = "CAST(substr({0}, 6, 2) AS INTEGER)";
pub(super) const WEEKDAY: &str = "CAST(strftime('%w', {0}) AS INTEGER)";
pub(super) const QUARTER: &str = "(CAST(substr({0}, 6, 2) AS INTEGER) + 2) / 3";

/// The integer for each field. An ISO week belongs to the year of its Thursday.
const FIELDS: &[(&str, &str)] = &[
    ("century", "(CAST(substr({0}, 1, 4) AS INTEGER) + 99) / 100"),
    ("decade", "CAST(substr({0}, 1, 3) AS INTEGER)"),
    ("year", "CAST(substr({0}, 1, 4) AS INTEGER)"),
    ("quarter", QUARTER),
    ("month", MONTH),
    ("day", "CAST(substr({0}, 9, 2) AS INTEGER)"),
    ("hour", "CAST(substr({0}, 12, 2) AS INTEGER)"),
    ("minute", "CAST(substr({0}, 15, 2) AS INTEGER)"),
    ("second", "CAST(substr({0}, 18, 2) AS INTEGER)"),
    ("dow", WEEKDAY),
    ("isodow", "(strftime('%w', {0}) + 6) % 7 + 1"),
    ("doy", "CAST(strftime('%j', {0}) AS INTEGER)"),
    ("week", "(strftime('%j', {0}, '-3 days', 'weekday 4') + 6) / 7"),
    ("isoyear", "CAST(strftime('%Y', {0}, '-3 days', 'weekday 4') AS INTEGER)"),
];

/// Those in which MySQL differs, by the name of the field or of the function. Its weeks start on
/// Sunday, and the days before the first are in week 0.
const MYSQL_FIELDS: &[(&str, &str)] = &[
    ("week", "(strftime('%j', {0}) + 6 - strftime('%w', {0})) / 7"),
    ("weekofyear", "(strftime('%j', {0}, '-3 days', 'weekday 4') + 6) / 7"),
    ("weekday", "(strftime('%w', {0}) + 6) % 7"),
    ("dayofweek", "strftime('%w', {0}) + 1"),
    ("dayofmonth", "CAST(substr({0}, 9, 2) AS INTEGER)"),
    ("dayofyear", "CAST(strftime('%j', {0}) AS INTEGER)"),
];

/// The start of each unit.
const STARTS: &[(&str, Precision, &str)] = &[
    ("year", Precision::Day, "date({0}, 'start of year')"),
    (
        "quarter",
        Precision::Day,
        "date({0}, 'start of month', -((strftime('%m', {0}) - 1) % 3) || ' months')",
    ),
    ("month", Precision::Day, "date({0}, 'start of month')"),
    ("week", Precision::Day, "date({0}, '-6 days', 'weekday 1')"),
    ("day", Precision::Day, "date({0})"),
    ("hour", Precision::Second, "strftime('%Y-%m-%d %H:00:00', {0})"),
    ("minute", Precision::Second, "strftime('%Y-%m-%d %H:%M:00', {0})"),
    ("second", Precision::Second, "datetime({0})"),
];

impl Scope<'_> {
    pub(super) fn date_function(&self, name: &str, arguments: &[Value]) -> Result<Option<Value>> {
        let constant = |value: &Value| match value.as_text() {
            Some(text) => Ok(text.to_owned()),
            None => Err(Fault::inexact(format!("{name}() with {value} in place of a string"))),
        };
        Ok(Some(match (name, arguments, self.is_mysql()) {
            ("date", [time], _) => self.cast_to_date(time.clone())?,
            ("date_part", [field, time], false) => {
                self.convert(self.extract(&constant(field)?, time.clone())?, Type::Float)?
            }
            ("date_trunc", [unit, time], false) => self.start_of(&constant(unit)?, time)?,
            ("make_date", [year, month, day], false) => self.make_date([year, month, day])?,
            ("to_char", [time, pattern], false) => {
                format::postgres(&self.in_whole_seconds(time)?, &constant(pattern)?)?
            }
            ("to_date", [text, pattern], false) | ("str_to_date", [text, pattern], true) => {
                self.read_date(text, &constant(pattern)?)?
            }
            ("date_format", [time, pattern], true) => {
                format::mysql(&self.in_whole_seconds(time)?, &constant(pattern)?)?
            }
            ("monthname", [time], true) => format::mysql(&self.in_whole_seconds(time)?, "%M")?,
            ("dayname", [time], true) => format::mysql(&self.in_whole_seconds(time)?, "%W")?,
            ("last_day", [time], true) => {
                let form = "date({0}, 'start of month', '+1 month', '-1 day')";
                Value::form(Type::Date, form, &[&self.in_whole_seconds(time)?])
            }
            ("datediff", [end, start], true) => self.days_between(start.clone(), end.clone())?,
            ("unix_timestamp", [time], true) => self.epoch(time.clone())?,
            ("date_add" | "adddate" | "date_sub" | "subdate", [time, amount], true) => {
                let interval = match amount.ty {
                    Type::Interval(_) => amount.clone(),
                    _ => Span::DAY.times(self.as_integer(amount.clone())?),
                };
                let interval =
                    if name.contains("sub") { self.negated(interval)? } else { interval };
                self.plus_interval(time.clone(), interval)?
            }
            ("timestampadd", [unit, count, time], true) => self.plus_interval(
                time.clone(),
                span(&constant(unit)?)?.times(self.as_integer(count.clone())?),
            )?,
            ("timestampdiff", [unit, start, end], true) => {
                self.units_between(span(&constant(unit)?)?, start, end)?
            }
            (_, [time], true) if self.field(name).is_some() => self.extract(name, time.clone())?,
            _ => return Ok(None),
        }))
    }

    /// PostgreSQL's is a decimal, so `extract(year from d) / 10` has a fraction.
    pub fn extract(&self, field: &str, time: Value) -> Result<Value> {
        let field = field.trim_matches('\'').to_ascii_lowercase();
        let field = field.strip_suffix('s').unwrap_or(&field);
        let inexact = || Fault::inexact(format!("the field {field} of {}", time.ty));
        if let Type::Interval(span) = time.ty {
            let seconds = self.in_seconds(time.clone())?.typed(Type::Numeric(None));
            return match field {
                "epoch" => Ok(seconds),
                // Only a difference of timestamps has its hours carried into days.
                "day" if span == Span::SECOND && time.constant.is_none() => {
                    Ok(Value::form(Type::Whole, "CAST({0} / 86400 AS INTEGER)", &[&seconds]))
                }
                _ => Err(inexact()),
            };
        }
        match (field, self.as_time(time.clone())?) {
            ("epoch", time) => self.epoch(time),
            ("second", time)
                if time.ty == Type::Timestamp(Precision::Fraction) && !self.is_mysql() =>
            {
                Ok(Value::form(Type::Decimal(Some(6)), "CAST(substr({0}, 18) AS REAL)", &[&time]))
            }
            (_, time) => Ok(Value::form(
                Type::Whole,
                self.field(field).ok_or_else(inexact)?,
                &[&self.in_whole_seconds(&time)?],
            )),
        }
    }

    /// The seconds since 1970, in UTC.
    pub fn epoch(&self, time: Value) -> Result<Value> {
        let time = self.as_time(time)?;
        Ok(match time.ty {
            Type::Timestamp(Precision::Fraction) => {
                let form = "unixepoch(substr({0}, 1, 19)) + CAST(substr({0}, 20) AS REAL)";
                Value::form(Type::Decimal(Some(6)), form, &[&time])
            }
            _ => Value::form(Type::Whole, "unixepoch({0})", &[&time]),
        })
    }

    pub fn days_between(&self, start: Value, end: Value) -> Result<Value> {
        let (start, end) = (self.cast_to_date(start)?, self.cast_to_date(end)?);
        Ok(match start.as_time().zip(end.as_time()) {
            Some((start, end)) => Value::integer((end - start).num_days()),
            None => Value::form(
                Type::Integer,
                "CAST(julianday({1}) - julianday({0}) AS INTEGER)",
                &[&start, &end],
            ),
        })
    }

    fn field(&self, name: &str) -> Option<&'static str> {
        let own = MYSQL_FIELDS.iter().filter(|_| self.is_mysql());
        own.chain(FIELDS).find(|(field, _)| *field == name).map(|(_, form)| *form)
    }

    /// A time without its fraction, which SQLite's functions might round up.
    fn in_whole_seconds(&self, time: &Value) -> Result<Value> {
        Ok(match self.as_time(time.clone())? {
            fine if fine.ty == Type::Timestamp(Precision::Fraction) => {
                Value::form(Type::Timestamp(Precision::Second), "substr({0}, 1, 19)", &[&fine])
            }
            time => time,
        })
    }

    fn start_of(&self, unit: &str, time: &Value) -> Result<Value> {
        let lower = unit.to_ascii_lowercase();
        let start = STARTS.iter().find(|(name, ..)| *name == lower.trim_end_matches('s'));
        let (_, precision, form) =
            start.ok_or_else(|| Fault::inexact(format!("date_trunc() to {unit}")))?;
        Ok(Value::form(Type::Timestamp(*precision), form, &[&self.in_whole_seconds(time)?]))
    }

    fn make_date(&self, parts: [&Value; 3]) -> Result<Value> {
        let parts =
            parts.iter().map(|&it| self.as_integer(it.clone())).collect::<Result<Vec<_>>>()?;
        let form = "CASE WHEN {0} + {1} + {2} IS NOT NULL \
            THEN printf('%04d-%02d-%02d', {0}, {1}, {2}) END";
        match parts.iter().map(Value::as_integer).collect::<Option<Vec<_>>>().as_deref() {
            Some([year, month, day]) => {
                self.cast_to_date(Value::string(&format!("{year:04}-{month}-{day}")))
            }
            _ => Ok(Value::form(Type::Date, form, &Vec::from_iter(&parts))),
        }
    }

    /// A string in a pattern of year, month and day, or a column that holds dates already.
    fn read_date(&self, text: &Value, pattern: &str) -> Result<Value> {
        let own = pattern
            .to_ascii_uppercase()
            .replace("YYYY", "%Y")
            .replace("MM", "%m")
            .replace("DD", "%d");
        let format = if self.is_mysql() { pattern } else { &own };
        let rest =
            ["%Y", "%m", "%d"].iter().fold(format.to_owned(), |rest, it| rest.replacen(it, "", 1));
        let is_plain = rest.chars().all(|it| "-/. ".contains(it));
        match text.as_text().map(|text| NaiveDate::parse_from_str(text, format)) {
            Some(Ok(date))
                if is_plain && date >= NaiveDate::from_ymd_opt(1000, 1, 1).unwrap_or(date) =>
            {
                Value::date(date)
            }
            None if format == "%Y-%m-%d" => self.cast_to_date(text.clone()),
            _ => Err(Fault::inexact(format!("reading {text} as {pattern}"))),
        }
    }

    /// How many whole units lie between. A month is whole once the day and the time come round.
    fn units_between(&self, unit: Span, start: &Value, end: &Value) -> Result<Value> {
        if let Some(length) = unit.length() {
            let seconds =
                self.arithmetic(self.epoch(end.clone())?, &Op::Minus, self.epoch(start.clone())?)?;
            return self.arithmetic(seconds, &Op::MyIntegerDivide, Value::integer(length));
        }
        let times =
            self.comparable(vec![self.as_time(start.clone())?, self.as_time(end.clone())?])?;
        let form = "(substr({1}, 1, 4) - substr({0}, 1, 4)) * 12 \
            + substr({1}, 6, 2) - substr({0}, 6, 2) \
            - CASE WHEN {1} >= {0} THEN substr({1}, 9) < substr({0}, 9) \
            ELSE -(substr({1}, 9) > substr({0}, 9)) END";
        let months = Value::form(Type::Integer, form, &[&times[0], &times[1]]);
        if unit.months == 1 {
            Ok(months)
        } else {
            self.arithmetic(months, &Op::MyIntegerDivide, Value::integer(unit.months))
        }
    }
}

fn span(unit: &str) -> Result<Span> {
    Span::named(unit).ok_or_else(|| Fault::inexact(format!("the unit {unit}")))
}
