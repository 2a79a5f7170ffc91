//! Evaluates a condition on all rows of a relation, in the column's own form where it can.

use qprice_db::Value;

use super::{Mask, Relation, Rows};
use crate::abort::Result;
use crate::data::{BATCH_ROWS, Coded, Column, Datum, TextId};
use crate::expr::{Comparison, Evaluator, Expr, Op};

/// The rows of `relation` on which `condition` is true.
pub(super) fn select(relation: &Relation, eval: &Evaluator<'_>, condition: &Expr) -> Result<Mask> {
    if let Some(coded) = coded_column(relation, condition) {
        return by_code(coded, condition, |values, condition| by_batch(values, eval, condition));
    }
    if let [column] = condition.columns()[..]
        && let Column::Texts(ids) = relation.column(column)
    {
        return by_word(relation, eval, condition, column, ids);
    }
    match condition {
        Expr::Op(op @ (Op::And | Op::Or), parts) => {
            let mut all = select(relation, eval, &parts[0])?;
            for part in &parts[1..] {
                let part = select(relation, eval, part)?;
                if *op == Op::And { all.intersect(&part) } else { all.unite(&part) }
            }
            Ok(all)
        }
        _ => by_number(relation, condition)
            .or_else(|| by_list(relation, condition))
            .map_or_else(|| by_batch(relation, eval, condition), Ok),
    }
}

/// Whether [`select`] tests `condition` many rows at a time, on columns as they are stored.
pub(super) fn is_vectorised(relation: &Relation, condition: &Expr) -> bool {
    match condition {
        _ if coded_column(relation, condition).is_some() => true,
        Expr::Op(Op::And | Op::Or, parts) => parts.iter().all(|it| is_vectorised(relation, it)),
        _ => as_range(condition).is_some_and(|(column, ..)| {
            matches!(relation.column(column), Column::Ints(_) | Column::Reals(_))
        }),
    }
}

/// The one column that `expr` reads, if that is coded.
pub(super) fn coded_column<'a>(relation: &'a Relation, expr: &Expr) -> Option<&'a Coded> {
    let [column] = expr.columns()[..] else { return None };
    if let Column::Coded(coded) = relation.column(column) { Some(coded) } else { None }
}

/// The rows whose values pass `test`, which is given the dictionary and `expr` over that.
pub(super) fn by_code(
    coded: &Coded,
    expr: &Expr,
    test: impl FnOnce(&Relation, &Expr) -> Result<Mask>,
) -> Result<Mask> {
    let dictionary = Relation::of_values(coded.values().len(), &[coded.values().to_vec()]);
    let mut passes = [false; Coded::MOST_VALUES];
    for code in test(&dictionary, &expr.map_columns(|_| Expr::Column(0)))?.rows() {
        passes[code as usize] = true;
    }
    // The remainder spares a check of the bounds.
    Ok(Mask::of(coded.codes(), |code| passes[usize::from(code) % Coded::MOST_VALUES]))
}

fn by_batch(relation: &Relation, eval: &Evaluator<'_>, condition: &Expr) -> Result<Mask> {
    let (mut mask, len) = (Mask::empty(relation.len()), relation.len());
    for first in (0..len).step_by(BATCH_ROWS) {
        eval.budget.check()?;
        let rows: Vec<u32> = (first as u32..len.min(first + BATCH_ROWS) as u32).collect();
        let passed = eval.select(condition, &Rows { relation, rows: &rows })?;
        passed.into_iter().for_each(|at| mask.insert(first as u32 + at));
    }
    Ok(mask)
}

/// A comparison of a column with a number, as that column and the least and greatest that pass.
fn as_range(condition: &Expr) -> Option<(usize, f64, f64)> {
    let Expr::Op(Op::Compare(how, _), sides) = condition else { return None };
    let (&Expr::Column(column), Expr::Constant(constant)) = (&sides[0], &sides[1]) else {
        return None;
    };
    let number = match *constant {
        Value::Integer(integer) if integer.unsigned_abs() < 1 << 53 => integer as f64,
        Value::Real(real) if real.is_finite() => real,
        _ => return None,
    };
    let (low, high) = match how {
        Comparison::Equal | Comparison::Is => (number, number),
        Comparison::Less => (f64::NEG_INFINITY, number.next_down()),
        Comparison::LessOrEqual => (f64::NEG_INFINITY, number),
        Comparison::Greater => (number.next_up(), f64::INFINITY),
        Comparison::GreaterOrEqual => (number, f64::INFINITY),
    };
    Some((column, low, high))
}

/// Compares a column of narrow integers or of reals with a number.
fn by_number(relation: &Relation, condition: &Expr) -> Option<Mask> {
    let (column, low, high) = as_range(condition)?;
    match relation.column(column) {
        // NULL is stored as NaN, which is in no range.
        Column::Reals(reals) => Some(Mask::of(reals, |real| (low <= real) & (real <= high))),
        Column::Ints(ints) => {
            let (low, high) =
                (low.ceil().max(-f64::from(i32::MAX)), high.floor().min(i32::MAX.into()));
            let (low, high) = if low <= high { (low as i32, high as i32) } else { (1, 0) };
            Some(Mask::of(ints, |int| (low <= int) & (int <= high)))
        }
        _ => None,
    }
}

/// Looks a column of narrow integers up in an IN list of such.
fn by_list(relation: &Relation, condition: &Expr) -> Option<Mask> {
    /// Few values that are not listed share their last 16 bits with one that is.
    const SIEVE: u32 = 1 << 16;
    let Expr::Op(Op::In(_), operands) = condition else { return None };
    let [Expr::Column(column), list @ ..] = &operands[..] else { return None };
    let Column::Ints(ints) = relation.column(*column) else { return None };
    let narrow = |item: &Expr| match *item {
        Expr::Constant(Value::Integer(int)) => Column::narrow(int),
        _ => None,
    };
    let mut list = list.iter().map(narrow).collect::<Option<Vec<i32>>>()?;
    list.sort_unstable();
    let mut sieve = Mask::empty(SIEVE as usize);
    list.iter().for_each(|&int| sieve.insert(int as u32 % SIEVE));
    Some(Mask::of(ints, |int| {
        sieve.contains(int as u32 % SIEVE) && list.binary_search(&int).is_ok()
    }))
}

/// Evaluates a condition on one text column once for each distinct value.
fn by_word(
    relation: &Relation,
    eval: &Evaluator<'_>,
    condition: &Expr,
    column: usize,
    ids: &[TextId],
) -> Result<Mask> {
    let mut words = Vec::clone(&relation.vocabulary(column));
    // NULL is stored as the greatest id, so it can share the bit after the last word's.
    let null_bit = words.iter().map(|word| word.word() as u32 + 1).max().unwrap_or(0);
    if ids.contains(&Column::NULL_TEXT) {
        words.push(Datum::Null);
    }
    let dictionary = Relation::new(words.len(), vec![Column::Mixed(words.clone())]);
    let condition = [condition.map_columns(|_| Expr::Column(0))];
    let mut passed = Mask::empty(null_bit as usize + 1);
    for row in dictionary.filter(eval, &dictionary.all_rows(), &condition)? {
        passed.insert(if let Datum::Text(id) = words[row as usize] { id } else { null_bit });
    }
    Ok(Mask::of(ids, |id| passed.contains(id.min(null_bit))))
}
