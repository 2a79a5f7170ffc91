//! Dates as text: PostgreSQL's `to_char` and MySQL's `date_format`.

use super::date::{MONTH, QUARTER, WEEKDAY};
use crate::fault::{Fault, Result};
use crate::sql::{Sql, join};
use crate::value::{Type, Value};

const MONTHS: &str =
    "January February March April May June July August September October November December";
const DAYS: &str = "Sunday Monday Tuesday Wednesday Thursday Friday Saturday";

#[derive(Clone, Copy)]
enum Piece {
    /// A part of a format of `strftime`.
    Strftime(&'static str),
    /// A form that gives an integer.
    Number(&'static str),
    Month(Width),
    Weekday(Width),
}

#[derive(Clone, Copy)]
enum Width {
    Short,
    Full,
    /// With spaces, to the length of the longest.
    Padded,
}

/// A pattern comes before those that it starts with.
const POSTGRES: &[(&str, Piece)] = &[
    ("YYYY", Piece::Strftime("%Y")),
    ("yyyy", Piece::Strftime("%Y")),
    ("MM", Piece::Strftime("%m")),
    ("mm", Piece::Strftime("%m")),
    ("DDD", Piece::Strftime("%j")),
    ("ddd", Piece::Strftime("%j")),
    ("DD", Piece::Strftime("%d")),
    ("dd", Piece::Strftime("%d")),
    ("HH24", Piece::Strftime("%H")),
    ("hh24", Piece::Strftime("%H")),
    ("MI", Piece::Strftime("%M")),
    ("mi", Piece::Strftime("%M")),
    ("SS", Piece::Strftime("%S")),
    ("ss", Piece::Strftime("%S")),
    ("Q", Piece::Number(QUARTER)),
    ("FMMonth", Piece::Month(Width::Full)),
    ("Month", Piece::Month(Width::Padded)),
    ("Mon", Piece::Month(Width::Short)),
    ("FMDay", Piece::Weekday(Width::Full)),
    ("Day", Piece::Weekday(Width::Padded)),
    ("Dy", Piece::Weekday(Width::Short)),
];

const MYSQL: &[(&str, Piece)] = &[
    ("%Y", Piece::Strftime("%Y")),
    ("%m", Piece::Strftime("%m")),
    ("%d", Piece::Strftime("%d")),
    ("%j", Piece::Strftime("%j")),
    ("%w", Piece::Strftime("%w")),
    ("%H", Piece::Strftime("%H")),
    ("%i", Piece::Strftime("%M")),
    ("%s", Piece::Strftime("%S")),
    ("%S", Piece::Strftime("%S")),
    ("%T", Piece::Strftime("%H:%M:%S")),
    ("%%", Piece::Strftime("%%")),
    ("%c", Piece::Number(MONTH)),
    ("%e", Piece::Number("CAST(substr({0}, 9, 2) AS INTEGER)")),
    ("%M", Piece::Month(Width::Full)),
    ("%b", Piece::Month(Width::Short)),
    ("%W", Piece::Weekday(Width::Full)),
    ("%a", Piece::Weekday(Width::Short)),
];

pub(super) fn postgres(time: &Value, pattern: &str) -> Result<Value> {
    // SSSS is the seconds since midnight.
    let is_known = !pattern.to_ascii_uppercase().contains("SSSS");
    formatted(time, pattern, POSTGRES, |it| !it.is_alphabetic() && !"\"\\%".contains(it))
        .filter(|_| is_known)
        .ok_or_else(|| Fault::inexact(format!("to_char() with the pattern {pattern}")))
}

pub(super) fn mysql(time: &Value, pattern: &str) -> Result<Value> {
    formatted(time, pattern, MYSQL, |it| it != '%')
        .ok_or_else(|| Fault::inexact(format!("date_format() with the pattern {pattern}")))
}

/// `None` if the pattern is empty, or has something that is neither in `pieces` nor literal.
fn formatted(
    time: &Value,
    mut pattern: &str,
    pieces: &[(&str, Piece)],
    is_literal: impl Fn(char) -> bool,
) -> Option<Value> {
    // `run` is the format of one call of strftime, which is not yet among the parts.
    let (mut parts, mut run) = (Vec::new(), String::new());
    let flush = |run: &mut String, parts: &mut Vec<Sql>| {
        if !run.is_empty() {
            parts.push(Sql::call("strftime", [&Sql::string(&std::mem::take(run)), &time.sql]));
        }
    };
    while let Some(first) = pattern.chars().next() {
        let Some((name, piece)) = pieces.iter().find(|(name, _)| pattern.starts_with(name)) else {
            run.push(Some(first).filter(|&it| is_literal(it))?);
            pattern = &pattern[first.len_utf8()..];
            continue;
        };
        pattern = &pattern[name.len()..];
        let form = match *piece {
            Piece::Strftime(format) => {
                run += format;
                continue;
            }
            Piece::Number(form) => format!("CAST({form} AS TEXT)"),
            Piece::Month(width) => names(MONTH, (1..).zip(MONTHS.split(' ')), width),
            Piece::Weekday(width) => names(WEEKDAY, (0..).zip(DAYS.split(' ')), width),
        };
        flush(&mut run, &mut parts);
        parts.push(Sql::form(&form, &[&time.sql]));
    }
    flush(&mut run, &mut parts);
    parts
        .into_iter()
        .reduce(|all, part| all.infix("||", &part))
        .map(|sql| Value::new(sql, Type::TEXT))
}

fn names<'a>(number: &str, names: impl Iterator<Item = (u8, &'a str)>, width: Width) -> String {
    let branch = |(number, name): (u8, &str)| match width {
        Width::Short => format!("WHEN {number} THEN '{name:.3}'"),
        Width::Full => format!("WHEN {number} THEN '{name}'"),
        Width::Padded => format!("WHEN {number} THEN '{name:9}'"),
    };
    format!("CASE {number} {} END", join(names.map(branch), " "))
}
