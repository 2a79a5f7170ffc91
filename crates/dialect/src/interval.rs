//! Dates and intervals as they are written, and adding one to the other.

use chrono::{Months, NaiveDate, NaiveDateTime, NaiveTime, TimeDelta, Timelike};
use sqlparser::ast;

use crate::fault::{Fault, Result};
use crate::scope::Scope;
use crate::sql::Sql;
use crate::value::{Precision, Type, Value};

/// A length of time. The parts are added in this order, since months differ in length.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Span {
    pub months: i32,
    pub days: i32,
    pub seconds: i32,
}

impl Span {
    pub const DAY: Self = Self { months: 0, days: 1, seconds: 0 };
    pub const SECOND: Self = Self { months: 0, days: 0, seconds: 1 };

    pub fn named(unit: &str) -> Option<Self> {
        let (months, days, seconds) = match unit.to_ascii_lowercase().as_str() {
            "decade" | "decades" => (120, 0, 0),
            "year" | "years" | "yr" | "yrs" | "y" => (12, 0, 0),
            "quarter" => (3, 0, 0),
            "month" | "months" | "mon" | "mons" => (1, 0, 0),
            "week" | "weeks" | "w" => (0, 7, 0),
            "day" | "days" | "d" => (0, 1, 0),
            "hour" | "hours" | "hr" | "hrs" | "h" => (0, 0, 3600),
            "minute" | "minutes" | "min" | "mins" | "m" => (0, 0, 60),
            "second" | "seconds" | "sec" | "secs" | "s" => (0, 0, 1),
            _ => return None,
        };
        Some(Self { months, days, seconds })
    }

    /// Reads whole numbers with their units, as in `1 year -2 days`.
    pub fn parse(text: &str) -> Option<Self> {
        let (mut span, mut rest) = (None::<Self>, text.trim());
        while !rest.is_empty() {
            let (count, tail) = rest.split_at(rest.find(|it: char| it.is_ascii_alphabetic())?);
            let (unit, tail) = tail.split_once(' ').unwrap_or((tail, ""));
            span = Some(
                span.unwrap_or_default().plus(Self::named(unit)?, count.trim().parse().ok()?)?,
            );
            rest = tail;
        }
        span
    }

    /// This and `count` times `other`.
    pub fn plus(self, other: Self, count: i64) -> Option<Self> {
        let add =
            |own: i32, other: i32| own.checked_add(other.checked_mul(count.try_into().ok()?)?);
        Some(Self {
            months: add(self.months, other.months)?,
            days: add(self.days, other.days)?,
            seconds: add(self.seconds, other.seconds)?,
        })
    }

    /// Its length in seconds, unless it has months.
    pub fn length(self) -> Option<i64> {
        (self.months == 0).then(|| i64::from(self.days) * 86_400 + i64::from(self.seconds))
    }

    /// The interval that is `count` times this.
    pub fn times(self, count: Value) -> Value {
        count.typed(Type::Interval(self))
    }

    /// A day that the new month lacks becomes its last.
    fn after(self, time: NaiveDateTime) -> Option<NaiveDateTime> {
        let months = Months::new(self.months.unsigned_abs());
        let time = match self.months {
            0.. => time.checked_add_months(months),
            _ => time.checked_sub_months(months),
        };
        time?.checked_add_signed(TimeDelta::seconds(Self { months: 0, ..self }.length()?))
    }
}

/// Reads a date that starts with its year, and any time of day. Other orders depend on settings.
pub(crate) fn parse_time(text: &str) -> Option<NaiveDateTime> {
    let (date, time) = text.trim().split_once([' ', 'T']).unwrap_or((text.trim(), "00:00"));
    let year = date.bytes().take_while(u8::is_ascii_digit).count();
    let formats: &[&str] = match year {
        4 => &["%Y-%m-%d", "%Y/%m/%d"],
        8 => &["%Y%m%d"],
        _ => return None,
    };
    let date = formats.iter().find_map(|format| NaiveDate::parse_from_str(date, format).ok())?;
    // The servers keep microseconds, and know no leap seconds.
    let is_plain =
        time.split_once('.').is_none_or(|(_, it)| it.len() <= 6) && !time.contains(":60");
    let mut times = ["%H:%M:%S%.f", "%H:%M"].iter().map(|it| NaiveTime::parse_from_str(time, it));
    times.find_map(|time| time.ok()).filter(|_| is_plain).map(|time| date.and_time(time))
}

/// A time of day, as it is stored.
pub(crate) fn parse_clock(text: &str) -> Option<String> {
    let time = parse_time(&format!("2000-01-01 {}", text.trim()))?.time();
    (time.nanosecond() == 0).then(|| time.to_string())
}

impl Scope<'_> {
    /// `INTERVAL '3' MONTH`, `INTERVAL '1 year 2 days'` or MySQL's `INTERVAL n DAY`.
    pub fn interval(&self, interval: &ast::Interval) -> Result<Value> {
        let inexact = || Fault::inexact(interval).hint("write whole numbers with their units");
        let count = self.value(&interval.value)?;
        let unit = match &interval.leading_field {
            _ if interval.last_field.is_some() => return Err(inexact()),
            Some(unit) => Span::named(&unit.to_string()).ok_or_else(inexact)?,
            None => return self.as_interval(count),
        };
        let count = self.as_integer(count).map_err(|_| inexact())?;
        Ok(unit.times(count))
    }

    pub fn as_interval(&self, value: Value) -> Result<Value> {
        match (value.ty, value.as_text().and_then(Span::parse)) {
            (Type::Interval(_), _) => Ok(value),
            (_, Some(span)) => Ok(span.times(Value::integer(1))),
            _ => Err(Fault::inexact(format!("the interval {value}"))
                .hint("write whole numbers with their units, as in n * interval '1 day'")),
        }
    }

    /// `time` moved by `count` times `span`. It stays a date if the span is of whole days.
    pub fn shifted(&self, time: Value, span: Span, count: &Value) -> Result<Value> {
        let time = self.as_time(time)?;
        let stays_date = time.ty == Type::Date && span.seconds == 0;
        if let (Some(start), Some(count)) = (time.as_time(), count.as_integer()) {
            let end = Span::default().plus(span, count).and_then(|span| span.after(start));
            let end = end.ok_or_else(|| Fault::new("a date is outside the years 1 to 9999"))?;
            return if stays_date { Value::date(end.date()) } else { Value::timestamp(end) };
        }
        let modifier = |each: i32, unit: &str| -> Result<Sql> {
            let count = self.times(count.clone().typed(Type::Integer), each.into())?;
            Ok(match count.as_integer() {
                Some(count) => Sql::string(&format!("{count:+} {unit}")),
                None => count.sql.infix("||", &Sql::string(&format!(" {unit}"))),
            })
        };
        let (mut sql, mut precision) =
            (time.sql.clone(), time.ty.precision().unwrap_or(Precision::Day));
        if precision == Precision::Fraction {
            // SQLite would round the fraction, so that is put back at the end.
            sql = Sql::form("substr({0}, 1, 19)", &[&sql]);
        }
        if span.months != 0 {
            // SQLite lets 31 January run over into March.
            let day = "min(date({0}, {1}), date({0}, 'start of month', {1}, '+1 month', '-1 day'))";
            let clock = if precision == Precision::Day { "" } else { " || substr({0}, 11)" };
            sql = Sql::form(&format!("{day}{clock}"), &[&sql, &modifier(span.months, "months")?]);
        }
        let mut arguments = vec![sql];
        if span.days != 0 {
            arguments.push(modifier(span.days, "days")?);
        }
        if span.seconds != 0 {
            arguments.push(modifier(span.seconds, "seconds")?);
            precision = precision.max(Precision::Second);
        }
        sql = match precision {
            _ if arguments.len() == 1 => arguments.remove(0),
            Precision::Day => Sql::call("date", arguments),
            _ => Sql::call("datetime", arguments),
        };
        if precision == Precision::Fraction {
            sql = sql.infix("||", &Sql::form("substr({0}, 20)", &[&time.sql]));
        }
        Ok(Value::new(sql, if stays_date { Type::Date } else { Type::Timestamp(precision) }))
    }
}
