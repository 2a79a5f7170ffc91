//! Dates as spreadsheets write them. SQLite only compares and computes with ISO dates.

use crate::calendar::{Date, MONTHS};

const SEPARATORS: [char; 5] = ['/', '.', '-', ' ', ','];

/// How to read a date such as `01/02/2024`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DateOrder {
    /// 1 February.
    DayFirst,
    /// 2 January.
    MonthFirst,
    /// Every date stays as it is written.
    Unchanged,
}

impl DateOrder {
    /// As [`to_iso`](Self::to_iso), and takes a year of two digits too.
    pub(super) fn rewrite(self, cell: &str) -> Option<String> {
        self.to_iso(with_century(cell).as_deref().unwrap_or(cell))
    }

    /// `cell` as `2024-02-01`, with any time of day after it, if it is a date in this order.
    pub(super) fn to_iso(self, cell: &str) -> Option<String> {
        if self == Self::Unchanged || !(8..=32).contains(&cell.len()) {
            return None;
        }
        let (date, time) = split_time(cell)?;
        let mut parts = parts(date);
        let parts =
            [parts.next()?, parts.next()?, parts.next().filter(|_| parts.next().is_none())?];
        let [year, month, day] = match parts {
            [year, ..] if year.len() == 4 && number(year).is_some() => parts,
            [month, day, year] if month_number(month).is_some() => [year, month, day],
            // Points are only used with the day first.
            [day, month, year]
                if self == Self::DayFirst
                    || date.contains('.')
                    || month_number(month).is_some() =>
            {
                [year, month, day]
            }
            [month, day, year] => [year, month, day],
        };
        let year = number(year).filter(|year| (1000..=2999).contains(year))?;
        let date = Date::new(year, number(month).or_else(|| month_number(month))?, number(day)?)?;
        Some(if time.is_empty() {
            date.to_string()
        } else {
            format!("{date} {}", clock(time.trim())?)
        })
    }
}

/// `1/31/24` as `1/31/2024`, if `cell` is a date that ends in a year of two digits. As in POSIX,
/// those from 69 on are of the 1900s.
pub(super) fn with_century(cell: &str) -> Option<String> {
    let (date, time) = split_time(cell)?;
    let (before, year) = date.split_at_checked(date.len().checked_sub(2)?)?;
    let is_short = before.ends_with(SEPARATORS)
        && parts(date).all(|part| part.len() != 4 || number(part).is_none());
    let century = if number(year).filter(|_| is_short)? < 69 { 20 } else { 19 };
    Some(format!("{before}{century}{year}{time}"))
}

/// Whether `cell` starts as `2024-01-31` does.
pub(super) fn is_iso(cell: &str) -> bool {
    matches!(cell.as_bytes(), [_, _, _, b'0'..=b'9', b'-', _, _, b'-', _, b'0'..=b'9', ..])
}

/// Whether a reader would take `cell` for a date or a month, in any language and with any time.
pub(super) fn resembles_date(cell: &str) -> bool {
    if !(5..=48).contains(&cell.len()) || !cell.contains(SEPARATORS) {
        return false;
    }
    // The time may follow a `T`.
    let date = cell.find(':').map_or(cell, |colon| {
        cell[..colon].trim_end_matches(char::is_numeric).trim_end_matches('T')
    });
    let is_day = |part: &str| {
        let digits =
            ["st", "nd", "rd", "th"].iter().find_map(|it| part.strip_suffix(it)).unwrap_or(part);
        digits.len() <= 2 && number(digits).is_some_and(|day| (1..=31).contains(&day))
    };
    let is_long_year = |part: &str| number(part).is_some_and(|year| (1000..=2999).contains(&year));
    let is_year = |part: &str| is_long_year(part) || part.len() == 2 && number(part).is_some();
    let is_word = |part: &str| part.len() >= 3 && part.chars().all(char::is_alphabetic);
    let is_month = |part: &str| is_day(part) || is_word(part);
    match parts(date).collect::<Vec<_>>()[..] {
        [month, year] => {
            month_number(month).is_some() && is_year(year)
                || date.contains('/') && is_day(month) && is_long_year(year)
        }
        [year, month, day] if is_long_year(year) => is_month(month) && is_day(day),
        [a, b, year] => {
            is_year(year) && (is_day(a) && is_month(b) || month_number(a).is_some() && is_day(b))
        }
        [weekday, a, b, year] => {
            is_word(weekday)
                && is_long_year(year)
                && is_month(a)
                && is_month(b)
                && (is_day(a) || is_day(b))
        }
        _ => false,
    }
}

/// A cell's date, and its time of day with the space before it.
fn split_time(cell: &str) -> Option<(&str, &str)> {
    cell.find(':').map_or(Some((cell, "")), |colon| Some(cell.split_at(cell[..colon].rfind(' ')?)))
}

fn parts(date: &str) -> impl Iterator<Item = &str> {
    date.split(SEPARATORS).filter(|part| !part.is_empty())
}

/// `9:05 PM` as `21:05`. Seconds stay as they are.
fn clock(time: &str) -> Option<String> {
    let (time, half) = time.split_once(' ').unwrap_or((time, ""));
    let (hour, rest) = time.split_once(':')?;
    let hour = match (number(hour)?, half.to_ascii_lowercase().as_str()) {
        (hour @ 0..=23, "") => hour,
        (hour @ 1..=12, "am") => hour % 12,
        (hour @ 1..=12, "pm") => hour % 12 + 12,
        _ => return None,
    };
    rest.split([':', '.']).all(|part| number(part).is_some()).then(|| format!("{hour:02}:{rest}"))
}

fn number(text: &str) -> Option<u32> {
    text.parse().ok().filter(|_| !text.starts_with('+'))
}

fn month_number(name: &str) -> Option<u32> {
    let is_it =
        |month: &&str| name.eq_ignore_ascii_case(month) || name.eq_ignore_ascii_case(&month[..3]);
    MONTHS.iter().position(is_it).map(|index| index as u32 + 1)
}

#[cfg(test)]
mod tests {
    use super::DateOrder::{DayFirst, MonthFirst};

    #[test]
    fn only_two_numbers_before_the_year_depend_on_the_order() {
        for cell in ["2024/1/31", "31.01.2024", "31 Jan 2024", "January 31, 2024", "31-jan-2024"] {
            let readings = [DayFirst, MonthFirst].map(|order| order.to_iso(cell));
            assert_eq!(readings, ["2024-01-31"; 2].map(|iso| Some(iso.into())), "{cell}");
        }
        assert_eq!(DayFirst.to_iso("1/2/2024 12:05 AM").unwrap(), "2024-02-01 00:05");
        assert_eq!(MonthFirst.to_iso("1/2/2024 9:05:30").unwrap(), "2024-01-02 09:05:30");
        for cell in ["1/31/2024", "29/02/2023", "01/02/24", "555-12-1234", "1/2/2024 9:00 CET"] {
            assert_eq!(DayFirst.to_iso(cell), None, "{cell}");
        }
    }
}
