//! Dates and times as the servers print them, which is text that sorts.

use chrono::{NaiveDate, TimeDelta};

use super::column::{Kind, Seconds};
use crate::calendar::Date;

/// Whether `text` is one of PostgreSQL's dates that have no year of four digits.
pub fn is_beyond_iso(text: &str) -> bool {
    text.ends_with("infinity")
        || text.ends_with(" BC")
        || text.find('-').is_some_and(|at| at == 5 || at == 6)
}

/// `text` as the server would print it from a column of this `kind`, if there is no doubt of that.
pub fn normalise(text: &str, kind: &Kind) -> Option<String> {
    let text = text.trim();
    if let Kind::Time(seconds) = kind {
        return clock(text, *seconds);
    }
    if text.len() == 14 && text.bytes().all(|byte| byte.is_ascii_digit()) {
        let spaced = format!("{} {}:{}:{}", &text[..8], &text[8..10], &text[10..12], &text[12..]);
        return normalise(&spaced, kind);
    }
    let (day, time) = text.split_once([' ', 'T']).unwrap_or((text, "00:00"));
    let (time, zone) = time.split_at(time.find(['+', '-', 'Z']).unwrap_or(time.len()));
    let (date, offset) = (date(day)?, offset(zone)?);
    match kind {
        Kind::Date => Some(date.to_string()),
        Kind::DateTime(seconds) | Kind::Instant(seconds) if offset == 0 => {
            Some(format!("{date} {}", clock(time, *seconds)?))
        }
        Kind::Instant(seconds) => {
            let time = clock(time, *seconds)?;
            let (time, fraction) = time.split_at(time.find('.').unwrap_or(time.len()));
            let date = NaiveDate::from_ymd_opt(date.year as i32, date.month, date.day)?;
            let local = date.and_time(time.parse().ok()?);
            Some(format!("{}{fraction}", local.checked_sub_signed(TimeDelta::seconds(offset))?))
        }
        _ => None,
    }
}

/// `2024-01-31`, `2024/1/31` or `20240131`. MySQL also stores days such as `0000-00-00`.
fn date(text: &str) -> Option<Date> {
    let mut parts = text.split(['-', '/', '.']);
    let [year, month, day] = match [parts.next()?, parts.next().unwrap_or_default()] {
        [digits, ""] if digits.len() == 8 => {
            [digits.get(..4)?, digits.get(4..6)?, digits.get(6..)?]
        }
        [year, month] => [year, month, parts.next()?],
    };
    let date = Date { year: number(year)?, month: number(month)?, day: number(day)? };
    (year.len() == 4 && date.month <= 12 && date.day <= 31 && parts.next().is_none())
        .then_some(date)
}

/// `9:30` as `09:30:00`. A fraction that the type would cut is refused: MySQL rounds it, and
/// MariaDB does not.
fn clock(text: &str, seconds: Seconds) -> Option<String> {
    let (sign, text) = text.trim_end().split_at(usize::from(text.starts_with('-')));
    let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
    let mut parts = whole.split(':').map(number);
    let (hour, minute, second) = (parts.next()??, parts.next()??, parts.next().unwrap_or(Some(0))?);
    let fraction = fraction.trim_end_matches('0');
    let (Seconds::Padded(places) | Seconds::Trimmed(places)) = seconds;
    let fits = fraction.is_empty() || fraction.len() <= places.into() && number(fraction).is_some();
    if !fits || minute > 59 || second > 59 || parts.next().is_some() {
        return None;
    }
    let width = if let Seconds::Padded(places) = seconds { places.into() } else { fraction.len() };
    let point = if width > 0 { "." } else { "" };
    Some(format!("{sign}{hour:02}:{minute:02}:{second:02}{point}{fraction:0<width$}"))
}

/// The seconds east of UTC that `Z`, `+02`, `-03:30` or `+0530` stand for.
fn offset(zone: &str) -> Option<i64> {
    if matches!(zone, "" | "Z") {
        return Some(0);
    }
    let digits = zone.strip_prefix(['+', '-'])?.replace(':', "");
    let value =
        i64::from(number(&format!("{digits:0<6}")).filter(|_| matches!(digits.len(), 2 | 4 | 6))?);
    let seconds = value / 10_000 * 3600 + value / 100 % 100 * 60 + value % 100;
    Some(if zone.starts_with('-') { -seconds } else { seconds })
}

fn number(digits: &str) -> Option<u32> {
    digits.parse().ok().filter(|_| !digits.starts_with('+'))
}
