//! Evaluates an expression on a batch of rows at a time.

use std::borrow::Cow;
use std::cmp::Ordering;

use hashbrown::HashSet;
use qprice_db::{Budget, Collation, Value};

use super::sqlite::Calls;
use super::{Arithmetic, Class, Comparison, Expr, Function, Op, Risk, shortcut};
use crate::abort::{Result, decline};
use crate::data::{Datum, Texts, positions_where};

/// The rows that an expression is evaluated on.
pub(crate) trait Input {
    fn len(&self) -> usize;

    fn column(&self, column: usize) -> Cow<'_, [Datum]>;

    /// Whether the column is known to be its own [`Datum::key`] under the binary collation.
    fn has_no_reals(&self, _column: usize) -> bool {
        false
    }

    fn param(&self, _param: usize) -> Cow<'_, [Datum]> {
        unreachable!("only correlated operators have parameters")
    }
}

/// The value of an expression on each row.
#[derive(Clone)]
pub(crate) enum Vector<'a> {
    Constant(Datum),
    Each(Cow<'a, [Datum]>),
}

/// Evaluates the expressions of one query.
///
/// Every operand is evaluated on every row, whatever a CASE or an AND around it would have spared.
/// That is sound because [`crate::analysis`] has made sure that nothing fails.
pub(crate) struct Evaluator<'a> {
    pub texts: &'a Texts,
    pub budget: &'a Budget<'a>,
    calls: Calls,
}

impl<'a> Evaluator<'a> {
    pub fn new(texts: &'a Texts, budget: &'a Budget<'a>) -> Self {
        Self { texts, budget, calls: Calls::default() }
    }

    /// Roughly how many bytes of new text its calls have made.
    pub fn text_made(&self) -> usize {
        self.calls.text_made.get()
    }

    pub fn make_text(&self, bytes: &[u8]) -> Datum {
        Datum::Text(self.texts.intern_computed(bytes, &self.calls.text_made))
    }

    pub fn column<'i>(&self, expr: &Expr, input: &'i dyn Input) -> Result<Cow<'i, [Datum]>> {
        Ok(self.eval(expr, input)?.spread(input.len()))
    }

    pub fn columns<'e>(
        &self,
        exprs: impl IntoIterator<Item = &'e Expr>,
        input: &dyn Input,
    ) -> Result<Vec<Vec<Datum>>> {
        exprs.into_iter().map(|expr| Ok(self.column(expr, input)?.into_owned())).collect()
    }

    /// The positions of the rows on which `condition` is true.
    pub fn select(&self, condition: &Expr, input: &dyn Input) -> Result<Vec<u32>> {
        let truths = self.truths(condition, input)?.spread(input.len());
        Ok(positions_where(&truths, |truth| matches!(truth, Datum::Int(1))))
    }

    pub fn eval<'i>(&self, expr: &Expr, input: &'i dyn Input) -> Result<Vector<'i>> {
        let (op, operands) = match expr {
            Expr::Column(column) => return Ok(Vector::Each(input.column(*column))),
            Expr::Param(param) => return Ok(Vector::Each(input.param(*param))),
            Expr::Constant(value) => return Ok(Vector::Constant(self.constant(value))),
            Expr::Op(op, operands) => (op, operands),
        };
        let operand = |position: usize| self.eval(&operands[position], input);
        Ok(match op {
            Op::Compare(how, collation) => self.compare(*how, *collation, operand(0)?, operand(1)?),
            Op::Arithmetic(how) => self.arithmetic(*how, operand(0)?, operand(1)?)?,
            Op::And => self.connect(Datum::truth(false), operands, input)?,
            Op::Or => self.connect(Datum::truth(true), operands, input)?,
            Op::Not => self.truths(&operands[0], input)?.map(|truth| match truth {
                Datum::Int(truth) => Datum::Int(1 - truth),
                _ => Datum::Null,
            }),
            Op::Case => self.case(operands, input)?,
            Op::Coalesce => {
                operands.iter().try_fold(Vector::Constant(Datum::Null), |so_far, next| {
                    Ok::<_, crate::abort::Abort>(
                        so_far.zip(self.eval(next, input)?, |a, b| if a.is_null() { b } else { a }),
                    )
                })?
            }
            Op::In(collation) => self.is_in(*collation, operand(0)?, &operands[1..]),
            Op::Convert(class) => self.convert(*class, operand(0)?)?,
            Op::Key(_) if expr.as_plain_key().is_some_and(|it| input.has_no_reals(it)) => {
                operand(0)?
            }
            Op::Key(collation) => operand(0)?.map(|datum| datum.key(*collation, self.texts)),
            Op::Assume(_) => operand(0)?,
            Op::Call(function) => {
                let values = (0..operands.len()).map(operand).collect::<Result<Vec<_>>>()?;
                if function.risk == Risk::SignOfZero {
                    self.check_zeros(function, operands, &values)?;
                }
                self.call(&function.sql, values)?
            }
        })
    }

    /// The bytes of text or of a blob, a number as SQLite writes it, and nothing for NULL.
    pub fn spell(&self, datum: Datum) -> Result<&'a [u8]> {
        Ok(match self.convert(Class::Text, Vector::Constant(datum))?.spread(1)[0] {
            Datum::Text(id) | Datum::Blob(id) => self.texts.bytes(id),
            _ => &[],
        })
    }

    pub fn constant(&self, value: &Value) -> Datum {
        Datum::interned_by(value.as_ref(), |it| {
            self.texts.intern_computed(it, &self.calls.text_made)
        })
    }

    /// Declines if a result of `atan2` or `pow` depends on the sign of a zero that was computed.
    /// That sign is not kept by hash tables, nor by every plan of SQLite's.
    fn check_zeros(
        &self,
        function: &Function,
        operands: &[Expr],
        values: &[Vector<'_>],
    ) -> Result<()> {
        let ([first, second], [a, b]) = (operands, values) else { return Ok(()) };
        let is_unsure = |expr: &Expr| expr.may_make_negative_zero();
        let (is_first_unsure, is_second_unsure) = (is_unsure(first), is_unsure(second));
        let sign = |datum: Datum| datum.compare(Datum::Int(0), Collation::Binary, self.texts);
        let depends = |a: Datum, b: Datum| {
            is_first_unsure
                && a == Datum::Real(0.0)
                && !b.is_null()
                && (sign(b).is_le() || has_bytes(b))
                || is_second_unsure && b == Datum::Real(0.0) && (sign(a).is_eq() || has_bytes(a))
        };
        if a.clone()
            .zip(b.clone(), |a, b| Datum::truth(depends(a, b)))
            .any(|it| it == Datum::Int(1))
        {
            decline!("{} depends on the sign of a computed zero", function.sql);
        }
        Ok(())
    }

    /// The value of a condition as 1, 0 or NULL.
    fn truths<'i>(&self, condition: &Expr, input: &'i dyn Input) -> Result<Vector<'i>> {
        let values = self.eval(condition, input)?;
        if matches!(
            condition,
            Expr::Op(Op::Compare(..) | Op::And | Op::Or | Op::Not | Op::In(_), _)
        ) {
            return Ok(values);
        }
        if values.any(has_bytes) {
            return self.call("NOT NOT ?", vec![values]);
        }
        Ok(values.map(|datum| match datum {
            Datum::Int(int) => Datum::truth(int != 0),
            Datum::Real(real) => Datum::truth(real != 0.0),
            _ => Datum::Null,
        }))
    }

    fn compare<'i>(
        &self,
        how: Comparison,
        collation: Collation,
        a: Vector<'i>,
        b: Vector<'i>,
    ) -> Vector<'i> {
        let texts = self.texts;
        let equal = |a: Datum, b: Datum| match (a, b) {
            (Datum::Int(a), Datum::Int(b)) => a == b,
            _ => a.key(collation, texts) == b.key(collation, texts),
        };
        let unless_null = |a: Datum, b: Datum, truth: bool| {
            if a.is_null() | b.is_null() { Datum::Null } else { Datum::truth(truth) }
        };
        let ordered = |wanted: Ordering, truth: bool| {
            move |a: Datum, b: Datum| {
                unless_null(a, b, (a.compare(b, collation, texts) == wanted) == truth)
            }
        };
        match how {
            Comparison::Is => a.zip(b, |a, b| Datum::truth(equal(a, b))),
            Comparison::Equal => a.zip(b, |a, b| unless_null(a, b, equal(a, b))),
            Comparison::Less => a.zip(b, ordered(Ordering::Less, true)),
            Comparison::GreaterOrEqual => a.zip(b, ordered(Ordering::Less, false)),
            Comparison::Greater => a.zip(b, ordered(Ordering::Greater, true)),
            Comparison::LessOrEqual => a.zip(b, ordered(Ordering::Greater, false)),
        }
    }

    fn arithmetic<'i>(&self, how: Arithmetic, a: Vector<'i>, b: Vector<'i>) -> Result<Vector<'i>> {
        let truncates = how == Arithmetic::Remainder;
        let foreign =
            |datum: Datum| has_bytes(datum) | (truncates & matches!(datum, Datum::Real(_)));
        if a.any(foreign) || b.any(foreign) {
            return self.call(&format!("?{}?", how.symbol()), vec![a, b]);
        }
        let divide = |a: f64, b: f64| if b == 0.0 { f64::NAN } else { a / b };
        Ok(match how {
            Arithmetic::Add => a.zip(b, |a, b| numeric(a, b, i64::checked_add, |a, b| a + b)),
            Arithmetic::Subtract => a.zip(b, |a, b| numeric(a, b, i64::checked_sub, |a, b| a - b)),
            Arithmetic::Multiply => a.zip(b, |a, b| numeric(a, b, i64::checked_mul, |a, b| a * b)),
            Arithmetic::Divide => a.zip(b, |a, b| numeric(a, b, i64::checked_div, divide)),
            Arithmetic::Remainder => a.zip(b, |a, b| match (a, b) {
                (Datum::Int(a), Datum::Int(b)) if b != 0 => Datum::Int(a.wrapping_rem(b)),
                _ => Datum::Null,
            }),
        })
    }

    /// AND or OR: `decisive` if any operand is, else NULL if any is, else the other truth.
    fn connect<'i>(
        &self,
        decisive: Datum,
        operands: &[Expr],
        input: &'i dyn Input,
    ) -> Result<Vector<'i>> {
        let mut result = Vector::Constant(Datum::truth(decisive == Datum::truth(false)));
        for operand in operands {
            let truths = self.truths(operand, input)?;
            result = result.zip(truths, |a, b| {
                if a == decisive || (a.is_null() && b != decisive) { a } else { b }
            });
        }
        Ok(result)
    }

    fn case<'i>(&self, operands: &[Expr], input: &'i dyn Input) -> Result<Vector<'i>> {
        let (arms, otherwise) = operands.split_at(operands.len() - 1);
        let mut result = self.column(&otherwise[0], input)?.into_owned();
        for arm in arms.chunks(2).rev() {
            let values = self.column(&arm[1], input)?;
            for row in self.select(&arm[0], input)? {
                result[row as usize] = values[row as usize];
            }
        }
        Ok(Vector::Each(result.into()))
    }

    fn is_in<'i>(&self, collation: Collation, needles: Vector<'i>, list: &[Expr]) -> Vector<'i> {
        let key = |expr: &Expr| match expr {
            Expr::Constant(value) => self.constant(value).key(collation, self.texts),
            _ => unreachable!("an IN list holds constants"),
        };
        let keys: Vec<Datum> = list.iter().map(key).collect();
        let missing = if keys.contains(&Datum::Null) { Datum::Null } else { Datum::truth(false) };
        let listed: HashSet<_> = keys.into_iter().map(Datum::identity).collect();
        needles.map(|needle| match needle.key(collation, self.texts) {
            Datum::Null => Datum::Null,
            key if listed.contains(&key.identity()) => Datum::truth(true),
            _ => missing,
        })
    }

    fn convert<'i>(&self, class: Class, values: Vector<'i>) -> Result<Vector<'i>> {
        match class {
            // SQL has no function for this, but the comparison itself makes the conversion.
            Class::Numeric if values.any(|datum| matches!(datum, Datum::Text(_))) => {
                self.call("iif(?1 = CAST(?1 AS NUMERIC), CAST(?1 AS NUMERIC), ?1)", vec![values])
            }
            Class::Text if values.any(|datum| matches!(datum, Datum::Int(_) | Datum::Real(_))) => {
                self.call("iif(typeof(?1) = 'blob', ?1, CAST(?1 AS TEXT))", vec![values])
            }
            _ => Ok(values),
        }
    }

    fn call<'i>(&self, sql: &str, operands: Vec<Vector<'_>>) -> Result<Vector<'i>> {
        if let [Vector::Each(operands)] = &operands[..]
            && let Some(results) = shortcut::take(sql, operands)
        {
            return Ok(Vector::Each(results.into()));
        }
        let len = operands.iter().find_map(|operand| match operand {
            Vector::Constant(_) => None,
            Vector::Each(values) => Some(values.len()),
        });
        let rows = len.unwrap_or(1);
        let operands: Vec<_> = operands.into_iter().map(|operand| operand.spread(rows)).collect();
        let results = self.calls.call(sql, rows, &operands, self.texts, self.budget)?;
        Ok(if len.is_some() { Vector::Each(results.into()) } else { Vector::Constant(results[0]) })
    }
}

impl<'a> Vector<'a> {
    /// One value for each of `len` rows.
    pub fn spread(self, len: usize) -> Cow<'a, [Datum]> {
        match self {
            Self::Constant(datum) => vec![datum; len].into(),
            Self::Each(values) => values,
        }
    }

    #[inline]
    fn any(&self, test: impl Fn(Datum) -> bool) -> bool {
        match self {
            Self::Constant(datum) => test(*datum),
            Self::Each(values) => values.iter().fold(false, |any, &datum| any | test(datum)),
        }
    }

    #[inline]
    fn map(self, function: impl Fn(Datum) -> Datum) -> Self {
        match self {
            Self::Constant(datum) => Self::Constant(function(datum)),
            Self::Each(Cow::Borrowed(values)) => {
                Self::Each(values.iter().map(|&datum| function(datum)).collect())
            }
            Self::Each(Cow::Owned(mut values)) => {
                values.iter_mut().for_each(|datum| *datum = function(*datum));
                Self::Each(values.into())
            }
        }
    }

    #[inline]
    fn zip(self, other: Self, function: impl Fn(Datum, Datum) -> Datum) -> Self {
        match (self, other) {
            (a, Self::Constant(b)) => a.map(|a| function(a, b)),
            (Self::Constant(a), b) => b.map(|b| function(a, b)),
            (Self::Each(a), Self::Each(b)) => {
                Self::Each(a.iter().zip(&*b).map(|(&a, &b)| function(a, b)).collect())
            }
        }
    }
}

#[inline]
fn has_bytes(datum: Datum) -> bool {
    matches!(datum, Datum::Text(_) | Datum::Blob(_))
}

/// Integers give an integer unless that overflows; anything else is worked out in reals.
#[inline]
fn numeric(
    a: Datum,
    b: Datum,
    on_ints: impl Fn(i64, i64) -> Option<i64>,
    on_reals: impl Fn(f64, f64) -> f64,
) -> Datum {
    match (a, b) {
        (Datum::Int(a), Datum::Int(b)) => {
            on_ints(a, b).map_or_else(|| Datum::real(on_reals(a as f64, b as f64)), Datum::Int)
        }
        (Datum::Real(a), Datum::Real(b)) => Datum::real(on_reals(a, b)),
        (Datum::Int(a), Datum::Real(b)) => Datum::real(on_reals(a as f64, b)),
        (Datum::Real(a), Datum::Int(b)) => Datum::real(on_reals(a, b as f64)),
        _ => Datum::Null,
    }
}
