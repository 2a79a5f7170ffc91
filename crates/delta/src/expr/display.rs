//! Writes expressions much as SQL does, for `explain`.

use qprice_db::Collation;

use super::{Arithmetic, Class, Comparison, Expr, Op};

impl Expr {
    /// Writes it with the given names for its columns and parameters.
    pub fn show(&self, columns: &[String], params: &[String]) -> String {
        let (op, operands) = match self {
            Self::Column(column) => return columns[*column].clone(),
            Self::Param(param) => return params[*param].clone(),
            Self::Constant(value) => return value.to_string(),
            Self::Op(op, operands) => (op, operands),
        };
        let plain: Vec<String> =
            operands.iter().map(|operand| operand.show(columns, params)).collect();
        let bracket = |(operand, shown): (&Self, &String)| {
            if operand.is_infix() { format!("({shown})") } else { shown.clone() }
        };
        let tight: Vec<String> = operands.iter().zip(&plain).map(bracket).collect();
        match op {
            Op::Compare(how, collation) => tight.join(how.symbol()) + collate(*collation),
            Op::Arithmetic(how) => tight.join(how.symbol()),
            Op::And => tight.join(" AND "),
            Op::Or => tight.join(" OR "),
            Op::Not => format!("NOT {}", tight[0]),
            Op::Case => {
                let arms = plain.chunks(2).map(|arm| match arm {
                    [condition, result] => format!("WHEN {condition} THEN {result} "),
                    _ => format!("ELSE {} ", arm[0]),
                });
                format!("CASE {}END", arms.collect::<String>())
            }
            Op::Coalesce => format!("coalesce({})", list(plain)),
            Op::In(collation) => {
                format!("{}{} IN ({})", tight[0], collate(*collation), list(&plain[1..]))
            }
            Op::Convert(Class::Numeric) => format!("as_number({})", plain[0]),
            Op::Convert(Class::Text) => format!("as_text({})", plain[0]),
            Op::Key(_) | Op::Assume(_) => tight[0].clone(),
            Op::Call(function) => {
                let pieces =
                    function.sql.split('?').zip(tight.iter().map(String::as_str).chain([""]));
                pieces.flat_map(|(piece, operand)| [piece, operand]).collect()
            }
        }
    }

    fn is_infix(&self) -> bool {
        matches!(
            self,
            Self::Op(Op::Compare(..) | Op::Arithmetic(_) | Op::And | Op::Or | Op::In(_), _)
        )
    }
}

/// Joins items with commas.
pub(crate) fn list(items: impl IntoIterator<Item = impl ToString>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(", ")
}

/// The COLLATE clause that selects a collation; nothing for the default.
pub(super) fn collate(collation: Collation) -> &'static str {
    match collation {
        Collation::NoCase => " COLLATE NOCASE",
        Collation::RTrim => " COLLATE RTRIM",
        Collation::Binary | Collation::Unknown => "",
    }
}

impl Comparison {
    fn symbol(self) -> &'static str {
        match self {
            Self::Equal => " = ",
            Self::Less => " < ",
            Self::LessOrEqual => " <= ",
            Self::Greater => " > ",
            Self::GreaterOrEqual => " >= ",
            Self::Is => " IS ",
        }
    }
}

impl Arithmetic {
    pub(super) fn symbol(self) -> &'static str {
        match self {
            Self::Add => " + ",
            Self::Subtract => " - ",
            Self::Multiply => " * ",
            Self::Divide => " / ",
            Self::Remainder => " % ",
        }
    }
}
