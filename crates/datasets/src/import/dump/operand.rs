//! Enough of an operand's type to tell where the server and SQLite would compute differently.

use super::column::{Column, Kind, Seconds};
use super::time;

const COMPARISONS: [&str; 10] = ["=", "<>", "!=", "<", "<=", ">", ">=", "between", "in", "like"];

/// How a division is written so that SQLite does not round it down.
pub const DIVIDED_BY: &str = "* 1.0 /";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Type {
    Integer,
    Real,
    /// Text that compares without regard to case.
    Text,
    ExactText,
    Date,
    DateTime,
    /// A string literal, which takes the type of what it is compared with.
    String,
    /// A value that is only fit to be passed on or tested for NULL.
    Opaque,
    Null,
    /// An alias, or a column of a view.
    Unknown,
}

/// A piece of a translation.
#[derive(Clone, Debug)]
pub struct Part {
    pub sql: String,
    /// `None` for a keyword or an operator.
    pub operand: Option<Type>,
}

impl Type {
    pub fn of(column: &Column) -> Self {
        match column.kind {
            Kind::Decimal(None | Some(1..)) | Kind::Money | Kind::Real => Self::Real,
            _ if column.kind.is_numeric() => Self::Integer,
            Kind::Char | Kind::Text | Kind::Enum(_) | Kind::Set(_) => {
                if column.text.is_case_sensitive == Some(true) {
                    Self::ExactText
                } else {
                    Self::Text
                }
            }
            Kind::Date => Self::Date,
            Kind::DateTime(Seconds::Padded(0) | Seconds::Trimmed(_)) | Kind::Instant(_) => {
                Self::DateTime
            }
            _ => Self::Opaque,
        }
    }

    /// The type of a value that may come from any of `types`.
    pub fn common(types: impl IntoIterator<Item = Self>) -> Self {
        let unify = |a: Self, b: Self| match (a, b) {
            _ if a == b => a,
            (Self::Null, other) | (other, Self::Null) => other,
            _ if a.is_number() && b.is_number() => Self::Real,
            (Self::String, text) | (text, Self::String) if text.is_text() => text,
            _ => Self::Opaque,
        };
        types.into_iter().reduce(unify).unwrap_or(Self::Unknown)
    }

    pub fn is_number(self) -> bool {
        matches!(self, Self::Integer | Self::Real)
    }

    pub fn is_text(self) -> bool {
        matches!(self, Self::Text | Self::ExactText | Self::String)
    }

    /// Whether the server orders its values as SQLite does. Text follows a locale there.
    pub fn is_ordered(self) -> bool {
        self.is_number() || matches!(self, Self::Date | Self::DateTime)
    }
}

impl Part {
    pub fn new(sql: impl Into<String>, operand: Type) -> Self {
        Self { sql: sql.into(), operand: Some(operand) }
    }

    pub fn syntax(sql: impl Into<String>) -> Self {
        Self { sql: sql.into(), operand: None }
    }

    pub fn is_any(&self, words: &[&str]) -> bool {
        self.operand.is_none() && words.iter().any(|word| self.sql.eq_ignore_ascii_case(word))
    }

    /// Respells a single string literal as a value of type `wanted`, if it is one.
    pub fn coerce(&mut self, wanted: Type) {
        let text = self.sql.strip_prefix('\'').and_then(|rest| rest.strip_suffix('\''));
        let Some(text) = text.filter(|_| self.operand == Some(Type::String)) else { return };
        let timed = |kind| time::normalise(text, &kind).map(|text| format!("'{text}'"));
        let sql = match wanted {
            _ if wanted.is_number() => {
                text.parse().ok().filter(|it: &f64| it.is_finite()).map(|_| format!("({text})"))
            }
            Type::Date if !text.contains(':') => timed(Kind::Date),
            Type::DateTime => timed(Kind::DateTime(Seconds::Trimmed(6))),
            _ => None,
        };
        *self = sql.map_or(self.clone(), |sql| Self::new(sql, wanted));
    }
}

/// The type of the expression, the list or the one-column SELECT that `parts` make up.
pub fn result(parts: &[Part]) -> Type {
    let is_select = parts.first().is_some_and(|first| first.is_any(&["select"]));
    let values = parts.iter().skip(is_select.into()).take_while(|part| !part.is_any(&["from"]));
    let type_of = |part: &Part| match part.operand {
        None if part.is_any(&[",", "+", "-", "*", "distinct"]) => Type::Null,
        None if part.is_any(&[DIVIDED_BY]) => Type::Real,
        operand => operand.unwrap_or(Type::Opaque),
    };
    let is_compound = parts.iter().any(|part| part.is_any(&["union", "except"]));
    if is_compound { Type::Opaque } else { Type::common(values.map(type_of)) }
}

/// Checks the operands of each operator among `parts`, and respells literals to suit them.
pub fn check(parts: &mut [Part]) -> Result<(), String> {
    for at in 0..parts.len() {
        let operator = parts[at].clone();
        let negated = usize::from(at > 1 && parts[at - 1].is_any(&["not"]));
        let left = at.checked_sub(1 + negated).filter(|&left| parts[left].operand.is_some());
        let is_star = operator.is_any(&["*"]) && left.is_none();
        if operator.is_any(&["+", "-", "*", DIVIDED_BY]) && !is_star {
            let mut operands = left.into_iter().chain([at + 1]).filter_map(|at| parts.get(at));
            if let Some(other) =
                operands.find(|it| !(it.operand.is_some_and(Type::is_number) || it.is_any(&["-"])))
            {
                return Err(format!("it computes with {}, which may not be a number", other.sql));
            }
        } else if let Some(left) = left.filter(|_| operator.is_any(&COMPARISONS)) {
            let next_operand =
                |from: usize| (from..parts.len()).find(|&at| parts[at].operand.is_some());
            let and = (at..parts.len())
                .find(|&at| operator.is_any(&["between"]) && parts[at].is_any(&["and"]));
            for right in [next_operand(at + 1), and.and_then(next_operand)].into_iter().flatten() {
                let (before, after) = parts.split_at_mut(right);
                check_comparison(&mut before[left], &operator, &mut after[0])?;
            }
        }
    }
    let ordering = parts.iter().skip_while(|part| !part.is_any(&["order"]));
    if parts.iter().any(|part| part.is_any(&["limit"]))
        && let Some(key) =
            ordering.into_iter().find(|it| it.operand.is_some_and(|it| !it.is_ordered()))
    {
        return Err(format!("its LIMIT depends on the order of {}", key.sql));
    }
    Ok(())
}

fn check_comparison(left: &mut Part, operator: &Part, right: &mut Part) -> Result<(), String> {
    let orders = operator.is_any(&["<", "<=", ">", ">=", "between"]);
    let type_of = |part: &Part| part.operand.unwrap_or(Type::Unknown);
    left.coerce(type_of(right));
    right.coerce(type_of(left));
    let (a, b) = (type_of(left), type_of(right));
    let common = match (a, b) {
        (Type::Unknown, other) | (other, Type::Unknown) => other,
        _ => Type::common([a, b]),
    };
    let is_alike = if operator.is_any(&["like"]) {
        // SQLite's LIKE always ignores case, and has no escapes.
        (a, b) == (Type::Text, Type::String) && !right.sql.contains('\\')
    } else {
        common.is_ordered() || !orders && common != Type::Opaque
    };
    let problem = || format!("SQLite may compare {} with {} differently", left.sql, right.sql);
    is_alike.then_some(()).ok_or_else(problem)
}
