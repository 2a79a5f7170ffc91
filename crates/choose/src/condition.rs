//! One condition of a block, with the cells and constants in it.

use qprice_db::Value;
use sqlite3_parser::ast::{Expr, Literal, Select, UnaryOperator};

use crate::blocks::Block;

/// A column of one of a block's tables, and so a cell of a row that the block joins.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Cell {
    /// The table's position in the block.
    pub row: usize,
    pub column: usize,
}

/// One of the terms that a WHERE or ON clause joins with AND.
pub(super) struct Condition {
    pub sql: String,
    /// The cells that it names outside its subqueries.
    pub cells: Vec<Cell>,
    pub constants: Vec<Value>,
    pub has_subquery: bool,
}

impl Condition {
    /// `None` if `expr` names a column from outside the block.
    pub fn of(expr: &Expr, block: &Block) -> Option<Self> {
        let (mut cells, mut constants) = (Vec::new(), Vec::new());
        for part in parts(expr) {
            match part {
                Expr::Id(name) => match block.resolve(None, &unquoted(name.0)) {
                    None if name.0.starts_with('"') => {
                        constants.push(unquoted(name.0).as_str().into())
                    }
                    cell => cells.push(cell?),
                },
                Expr::Name(name) => cells.push(block.resolve(None, &unquoted(name.0))?),
                Expr::Qualified(alias, name) | Expr::DoublyQualified(_, alias, name) => {
                    cells.push(block.resolve(Some(&unquoted(alias.0)), &unquoted(name.0))?);
                }
                Expr::Like { rhs: Expr::Literal(Literal::String(pattern)), .. } => {
                    let example = unquoted(pattern).replace(['%', '*'], "");
                    constants.push(example.as_str().into());
                }
                _ => constants.extend(constant(part)),
            }
        }
        cells.sort_unstable();
        cells.dedup();
        let has_subquery = !subqueries(expr).is_empty();
        Some(Self { sql: format!("({expr})"), cells, constants, has_subquery })
    }

    pub fn equality(left: Cell, right: Cell, block: &Block) -> Self {
        let sql = format!("({} = {})", block.name(left), block.name(right));
        Self { sql, cells: vec![left, right], constants: Vec::new(), has_subquery: false }
    }

    /// Whether it ties rows of different tables together.
    pub fn is_join(&self) -> bool {
        self.cells.iter().any(|cell| cell.row != self.cells[0].row)
    }
}

/// The SELECTs directly inside `expr`.
pub(super) fn subqueries<'a>(expr: &'a Expr<'a>) -> Vec<&'a Select<'a>> {
    let select = |part: &'a Expr<'a>| match *part {
        Expr::Exists(select) | Expr::Subquery(select) | Expr::InSelect { rhs: select, .. } => {
            Some(select)
        }
        _ => None,
    };
    parts(expr).into_iter().filter_map(select).collect()
}

/// `expr` and all the expressions in it, short of those in subqueries.
fn parts<'a>(expr: &'a Expr<'a>) -> Vec<&'a Expr<'a>> {
    let (mut parts, mut next) = (vec![expr], 0);
    while let Some(&part) = parts.get(next) {
        next += 1;
        match part {
            Expr::Between { lhs, start, end, .. } => parts.extend([*lhs, start, end]),
            Expr::Binary(lhs, _, rhs) | Expr::Like { lhs, rhs, .. } => parts.extend([*lhs, rhs]),
            Expr::Case { base, when_then_pairs, else_expr } => {
                let branches = when_then_pairs.iter().flat_map(|(when, then)| [when, then]);
                parts.extend(branches.chain(*base).chain(*else_expr));
            }
            Expr::FunctionCall { args, .. } => parts.extend(args.unwrap_or_default()),
            Expr::InList { lhs, rhs, .. } => {
                parts.extend(rhs.unwrap_or_default().iter().chain([*lhs]))
            }
            Expr::Parenthesized(inner) => parts.extend(inner),
            Expr::Cast { expr: inner, .. }
            | Expr::Collate(inner, _)
            | Expr::InSelect { lhs: inner, .. }
            | Expr::InTable { lhs: inner, .. }
            | Expr::IsNull(inner)
            | Expr::NotNull(inner)
            | Expr::Unary(_, inner) => parts.push(inner),
            _ => {}
        }
    }
    parts
}

fn constant(expr: &Expr) -> Option<Value> {
    let number =
        |text: &str| text.parse().map(Value::Integer).or(text.parse().map(Value::Real)).ok();
    match expr {
        Expr::Literal(Literal::Numeric(digits)) => number(digits),
        Expr::Unary(UnaryOperator::Negative, Expr::Literal(Literal::Numeric(digits))) => {
            number(&format!("-{digits}"))
        }
        Expr::Literal(Literal::String(text)) => Some(unquoted(text).as_str().into()),
        Expr::Literal(Literal::Null) | Expr::IsNull(_) => Some(Value::Null),
        _ => None,
    }
}

/// A name or a string without its quotes.
pub(super) fn unquoted(token: &str) -> String {
    match token.as_bytes() {
        [b'[', .., b']'] => token[1..token.len() - 1].to_owned(),
        [b'"' | b'\'' | b'`', .., _] => {
            let quote = &token[..1];
            token[1..].strip_suffix(quote).unwrap_or(token).replace(&quote.repeat(2), quote)
        }
        _ => token.to_owned(),
    }
}
