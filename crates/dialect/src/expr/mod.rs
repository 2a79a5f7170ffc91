//! Expressions: each form goes to the module that knows it, and any other is refused.

mod arithmetic;
mod cast;
mod compare;
mod convert;
mod like;
mod subquery;
mod unify;

use rust_decimal::Decimal;
use sqlparser::ast::{self, BinaryOperator as Op, CaseWhen, Expr, Spanned, UnaryOperator};

pub(crate) use arithmetic::settled;

use crate::fault::{Fault, Result, refuse};
use crate::scope::Scope;
use crate::sql::{Binding, Sql};
use crate::value::{Type, Value};

pub(crate) fn unbracketed(mut expr: &Expr) -> &Expr {
    while let Expr::Nested(inner) = expr {
        expr = inner;
    }
    expr
}

impl Scope<'_> {
    pub fn value(&self, expr: &Expr) -> Result<Value> {
        let value = self.operand(expr)?;
        if let Type::Interval(_) = value.ty {
            let fault =
                Fault::inexact(format!("the interval {expr} as a value")).at(|| expr.span());
            return Err(fault.hint("add it to a date, or take EXTRACT(EPOCH FROM ...)"));
        }
        Ok(value)
    }

    pub fn all<'e>(&self, exprs: impl IntoIterator<Item = &'e Expr>) -> Result<Vec<Value>> {
        exprs.into_iter().map(|expr| self.value(expr)).collect()
    }

    pub fn condition(&self, expr: &Expr) -> Result<Sql> {
        self.as_condition(self.value(expr)?).map_err(|fault| fault.at(|| expr.span()))
    }

    /// Like [`Scope::value`], but it may be an interval.
    pub fn operand(&self, expr: &Expr) -> Result<Value> {
        let value = self.key_of_totals(expr).map_or_else(|| self.translate(expr), Ok);
        let value = value.map_err(|fault| fault.at(|| expr.span()))?;
        self.context.spend(&value.sql.text).map(|()| value)
    }

    /// The key of a ROLLUP that `expr` is, if that is more than a column or a constant.
    fn key_of_totals(&self, expr: &Expr) -> Option<Value> {
        let totals =
            self.totals.filter(|_| !matches!(expr, Expr::Identifier(_) | Expr::Value(_)))?;
        totals.key(&self.of_rows().operand(expr).ok()?)
    }

    fn translate(&self, expr: &Expr) -> Result<Value> {
        let is = |operand: &Expr, what: &str| {
            Ok(Value::truth(self.condition(operand)?.infix("IS", &Sql::atom(what))))
        };
        let is_null = |operand: &Expr, what: &str| {
            Ok(Value::truth(self.value(operand)?.sql.infix("IS", &Sql::atom(what))))
        };
        match expr {
            Expr::Identifier(name) => self.resolve(std::slice::from_ref(name)),
            Expr::CompoundIdentifier(path) => self.resolve(path),
            Expr::Nested(inner) => self.operand(inner),
            Expr::Value(literal) => self.literal(&literal.value),
            Expr::TypedString(it) => self.cast(self.literal(&it.value.value)?, &it.data_type),
            Expr::Interval(interval) => self.interval(interval),
            Expr::UnaryOp { op, expr: operand } => self.unary(*op, operand),
            Expr::BinaryOp { left, op, right } => self.binary(left, op, right),
            Expr::IsNull(it) | Expr::IsUnknown(it) => is_null(it, "NULL"),
            Expr::IsNotNull(it) | Expr::IsNotUnknown(it) => is_null(it, "NOT NULL"),
            Expr::IsTrue(it) => is(it, "TRUE"),
            Expr::IsNotTrue(it) => is(it, "NOT TRUE"),
            Expr::IsFalse(it) => is(it, "FALSE"),
            Expr::IsNotFalse(it) => is(it, "NOT FALSE"),
            Expr::IsDistinctFrom(left, right) => self.compare(left, "IS NOT", right),
            Expr::IsNotDistinctFrom(left, right) => self.compare(left, "IS", right),
            Expr::Between { expr, negated, low, high } => self.between(expr, *negated, low, high),
            Expr::In { expr, target: ast::InTarget::List(list), negated, global: false } => {
                self.in_list(expr, *negated, list)
            }
            Expr::In { expr, target: ast::InTarget::Subquery(query), negated, global: false } => {
                self.in_subquery(expr, *negated, query)
            }
            Expr::Like { negated, any: false, expr: text, pattern, escape_char }
            | Expr::ILike { negated, any: false, expr: text, pattern, escape_char } => {
                let folds = matches!(expr, Expr::ILike { .. });
                self.like(
                    text,
                    pattern,
                    escape_char.as_deref(),
                    like::Form { negated: *negated, folds },
                )
            }
            Expr::RLike { .. } | Expr::SimilarTo { .. } => Err(no_regular_expressions(expr)),
            Expr::AnyOp { left, compare_op, right, .. } => self.any(left, compare_op, right),
            Expr::AllOp { left, compare_op, right } => self.every(left, compare_op, right),
            Expr::Exists { subquery, negated } => self.exists(subquery, *negated),
            Expr::Subquery(query) => self.scalar(query),
            Expr::Case { operand, conditions, else_result, .. } => {
                self.case(operand.as_deref(), conditions, else_result.as_deref())
            }
            Expr::Cast {
                kind: ast::CastKind::Cast | ast::CastKind::DoubleColon,
                expr,
                data_type,
                format: None,
            }
            | Expr::Convert {
                is_try: false,
                expr,
                data_type: Some(data_type),
                charset: None,
                ..
            } => self.cast(self.value(expr)?, data_type),
            Expr::Collate { expr, collation } => self.collate(self.value(expr)?, collation),
            Expr::Function(call) => self.function(call),
            _ => self.special_function(expr),
        }
    }

    fn literal(&self, literal: &ast::Value) -> Result<Value> {
        use ast::Value as Is;
        Ok(match literal {
            Is::Null => Value::null(),
            Is::Boolean(truth) => Value::integer(u8::from(*truth)).typed(Type::Boolean),
            Is::Number(digits, false) => {
                self.number(digits).ok_or_else(|| Fault::inexact(format!("the number {digits}")))?
            }
            Is::SingleQuotedString(text)
            | Is::DoubleQuotedString(text)
            | Is::EscapedStringLiteral(text)
            | Is::UnicodeStringLiteral(text)
            | Is::NationalStringLiteral(text) => Value::string(text),
            Is::DollarQuotedString(text) => Value::string(&text.value),
            Is::Placeholder(mark) => {
                refuse!("{mark} marks a parameter; write its value into the query")
            }
            other => return Err(Fault::inexact(other)),
        })
    }

    /// The constant that `digits` spells. With a point it is an exact decimal, not a float.
    fn number(&self, digits: &str) -> Option<Value> {
        if let Ok(integer) = digits.parse::<i64>() {
            let ty = if i32::try_from(integer).is_ok() { Type::Integer } else { Type::BigInt };
            return Some(Value::integer(integer).typed(ty));
        }
        let real = digits.parse::<f64>().ok().filter(|real| real.is_finite())?;
        let exact = match digits.contains(['e', 'E']) {
            true if self.is_mysql() => {
                return Some(Value::new(Sql::number(format!("{real:?}")), Type::Float));
            }
            true => Decimal::from_scientific(digits),
            false => Decimal::from_str_exact(digits),
        };
        Some(match exact {
            Ok(exact) => Value::number(exact, Type::Decimal(Some(exact.scale()))),
            Err(_) => Value::new(Sql::number(format!("{real:?}")), Type::Decimal(None)),
        })
    }

    fn unary(&self, operator: UnaryOperator, operand: &Expr) -> Result<Value> {
        match (operator, operand) {
            (UnaryOperator::Not, _) => Ok(Value::truth(self.condition(operand)?.not())),
            // The sign binds more tightly in PostgreSQL, and less so in sqlparser.
            (UnaryOperator::Minus, Expr::BinaryOp { op: Op::PGExp, .. }) => {
                refuse!("-{operand} needs brackets, around the sign or the power")
            }
            (UnaryOperator::Minus, _) => self.negated(self.operand(operand)?),
            (UnaryOperator::Plus, _) => self.as_number(self.value(operand)?),
            _ => Err(Fault::inexact(format!("the operator {operator}"))),
        }
    }

    fn binary(&self, left: &Expr, operator: &Op, right: &Expr) -> Result<Value> {
        if let Some(symbol) = compare::symbol(operator) {
            return self.compare(left, symbol, right);
        }
        let like = |negated, folds| self.like(left, right, None, like::Form { negated, folds });
        match operator {
            Op::And | Op::Or => {
                let (left, right) = (self.condition(left)?, self.condition(right)?);
                // Brackets around an AND inside an OR are needless, and a help.
                let apart = |it: Sql| match (operator, it.binding) {
                    (Op::Or, Binding::And) => Sql::atom(format!("({it})")),
                    _ => it,
                };
                Ok(Value::truth(apart(left).infix(&operator.to_string(), &apart(right))))
            }
            Op::Plus | Op::Minus | Op::Multiply | Op::Divide | Op::Modulo | Op::MyIntegerDivide => {
                self.arithmetic(self.operand(left)?, operator, self.operand(right)?)
            }
            Op::StringConcat => self.concatenation(self.all([left, right])?),
            Op::PGExp => self.scalar_function("power", self.all([left, right])?),
            Op::PGLikeMatch => like(false, false),
            Op::PGILikeMatch => like(false, true),
            Op::PGNotLikeMatch => like(true, false),
            Op::PGNotILikeMatch => like(true, true),
            Op::PGRegexMatch | Op::PGRegexIMatch | Op::PGRegexNotMatch | Op::PGRegexNotIMatch => {
                Err(no_regular_expressions(format!("the operator {operator}")))
            }
            _ => Err(Fault::inexact(format!("the operator {operator}"))),
        }
    }

    fn case(
        &self,
        subject: Option<&Expr>,
        branches: &[CaseWhen],
        otherwise: Option<&Expr>,
    ) -> Result<Value> {
        let tests = branches.iter().map(|branch| &branch.condition);
        let (mut text, tests) = match subject {
            None => ("CASE".to_owned(), tests.map(|it| self.condition(it)).collect::<Result<_>>()?),
            Some(subject) => {
                let mut values = self.comparable(self.all([subject].into_iter().chain(tests))?)?;
                (
                    format!("CASE {}", values.remove(0)),
                    Vec::from_iter(values.into_iter().map(|it| it.sql)),
                )
            }
        };
        let results =
            self.unified(self.all(branches.iter().map(|it| &it.result).chain(otherwise))?)?;
        for (test, result) in tests.iter().zip(&results) {
            text += &format!(" WHEN {test} THEN {result}");
        }
        text.extend(results.get(tests.len()).map(|result| format!(" ELSE {result}")));
        Ok(Value::new(Sql::atom(text + " END"), results[0].ty.computed()))
    }
}

pub(crate) fn no_regular_expressions(form: impl std::fmt::Display) -> Fault {
    Fault::inexact(form).hint("SQLite has no regular expressions; use LIKE")
}
