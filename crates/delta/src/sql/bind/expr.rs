//! Literals, names and operators.

use qprice_db::{Affinity, Collation, Value};
use sqlite3_parser::ast::{self, Literal, Operator, UnaryOperator};

use super::scope::Scope;
use super::subquery::Wanted;
use super::types::{Affine, Collating, Typed};
use super::{Binder, Query, Result, unbracketed, uncollated, unquote};
use crate::abort::decline;
use crate::expr::{Arithmetic, Comparison, Expr, Function, Op, Returns, Risk};

impl<'a> Binder<'a, '_> {
    /// An expression of which it only matters whether it is true.
    pub(super) fn condition(
        &mut self,
        expr: &'a ast::Expr<'a>,
        scope: &Scope<'_, 'a>,
    ) -> Result<Expr> {
        match unbracketed(expr) {
            chain @ ast::Expr::Binary(_, operator @ (Operator::And | Operator::Or), _) => {
                // Programs write chains of hundreds of these, which must not each take a stack frame.
                let (mut rest, mut links) = (chain, Vec::new());
                while let ast::Expr::Binary(left, next, right) = rest
                    && next == operator
                {
                    links.push(*right);
                    rest = left;
                }
                let links = [rest].into_iter().chain(links.into_iter().rev());
                let links = links
                    .map(|link| self.nested(|this| this.condition(link, scope)))
                    .collect::<Result<Vec<_>>>()?;
                self.op(if *operator == Operator::And { Op::And } else { Op::Or }, links)
            }
            ast::Expr::InSelect { lhs, not: false, rhs } => {
                let (needles, query) = (self.row_value(lhs, scope)?, self.subquery(rhs, scope)?);
                self.in_subquery(&needles, query, Wanted::Truth, scope)
            }
            other => Ok(self.expr(other, scope)?.expr),
        }
    }

    pub(super) fn expr(&mut self, expr: &'a ast::Expr<'a>, scope: &Scope<'_, 'a>) -> Result<Typed> {
        self.nested(|this| this.any_expr(expr, scope))
    }

    fn any_expr(&mut self, expr: &'a ast::Expr<'a>, scope: &Scope<'_, 'a>) -> Result<Typed> {
        use ast::Expr as Ast;
        match unbracketed(expr) {
            Ast::Literal(literal) => self.literal(literal, "").map(Typed::plain),
            Ast::Id(ast::Id(name)) | Ast::Name(ast::Name(name)) => self.name(None, name, scope),
            Ast::Qualified(table, name) | Ast::DoublyQualified(_, table, name) => {
                self.name(Some(table.0), name.0, scope)
            }
            Ast::Collate(inner, name) => {
                Ok(self.expr(inner, scope)?.collated(Some(Collation::named(&unquote(name)))))
            }
            Ast::Cast { expr, type_name } => self.cast(expr, type_name.as_ref(), scope),
            Ast::Unary(operator, operand) => self.unary(*operator, operand, scope),
            Ast::Binary(left, operator, right) => self.binary(left, *operator, right, scope),
            Ast::IsNull(operand) | Ast::NotNull(operand) => {
                let operand = self.expr(operand, scope)?;
                self.truth(
                    operand.expr.is_null(),
                    matches!(unbracketed(expr), Ast::NotNull(_)),
                    [&operand],
                )
            }
            Ast::Between { lhs, not, start, end } => {
                let [value, low, high] =
                    [self.expr(lhs, scope)?, self.expr(start, scope)?, self.expr(end, scope)?];
                let bounds = [
                    self.compare(Comparison::GreaterOrEqual, &value, &low)?,
                    self.compare(Comparison::LessOrEqual, &value, &high)?,
                ];
                self.truth(self.op(Op::And, bounds)?, *not, [&value, &low, &high])
            }
            Ast::Like { lhs, not, op, rhs, escape } => {
                let operands = self.exprs([*rhs, *lhs].into_iter().chain(*escape), scope)?;
                let matches = self.function(&format!("{op:?}").to_ascii_lowercase(), &operands)?;
                self.truth(matches.expr, *not, &operands)
            }
            Ast::Case { base, when_then_pairs, else_expr } => {
                self.case(*base, when_then_pairs, *else_expr, scope)
            }
            Ast::InList { lhs, not, rhs } => {
                self.in_list(lhs, *not, rhs.unwrap_or_default(), scope)
            }
            Ast::InSelect { lhs, not, rhs } => {
                let query = self.subquery(rhs, scope)?;
                self.in_query(lhs, *not, query, scope)
            }
            Ast::InTable { lhs, not, rhs, args: None } => {
                let item = self.named(rhs, None, Some(scope), scope.ctes)?;
                self.in_query(lhs, *not, Query::new(item.rel, item.sources.star), scope)
            }
            Ast::Exists(select) => {
                let query = self.subquery(select, scope)?;
                let rel = self.limited(query).rel;
                Ok(Typed::plain(self.exists(rel, scope)))
            }
            Ast::Subquery(select) => {
                let query = self.subquery(select, scope)?;
                self.scalar(query, scope)
            }
            Ast::FunctionCall { .. } | Ast::FunctionCallStar { .. } => {
                self.call(unbracketed(expr), scope)
            }
            Ast::Parenthesized(_) => decline!("it uses a row value outside a comparison"),
            Ast::InTable { .. } | Ast::Raise(..) | Ast::Variable(_) => {
                decline!("it uses a parameter or a table-valued function")
            }
        }
    }

    pub(super) fn exprs(
        &mut self,
        exprs: impl IntoIterator<Item = &'a ast::Expr<'a>>,
        scope: &Scope<'_, 'a>,
    ) -> Result<Vec<Typed>> {
        exprs.into_iter().map(|expr| self.expr(expr, scope)).collect()
    }

    /// The parts of a row value; one part for anything else.
    fn row_value(&mut self, expr: &'a ast::Expr<'a>, scope: &Scope<'_, 'a>) -> Result<Vec<Typed>> {
        match unbracketed(expr) {
            ast::Expr::Parenthesized(parts) => self.exprs(parts.iter(), scope),
            other => self.exprs([other], scope),
        }
    }

    fn literal(&self, literal: &Literal<'_>, sign: &str) -> Result<Expr> {
        // SQLite reads reals itself, as it does not always round them as Rust does.
        let ask_sqlite =
            |sql: &str| self.op(Op::Call(Function::new(sql, Returns::Anything, Risk::None)), []);
        match literal {
            Literal::Null => Ok(Expr::NULL),
            Literal::String(text) => Ok(Expr::Constant(Value::from(unquote(text).as_str()))),
            Literal::Numeric(digits) => {
                let number = format!("{sign}{digits}");
                number
                    .parse()
                    .map_or_else(|_| ask_sqlite(&number), |integer| Ok(Expr::int(integer)))
            }
            Literal::Blob(hex) => ask_sqlite(&format!("x'{hex}'")),
            _ => decline!("it asks for the time"),
        }
    }

    fn name(&self, table: Option<&str>, token: &str, scope: &Scope<'_, 'a>) -> Result<Typed> {
        let name = unquote(token);
        if let Some(found) = scope.resolve(table.map(unquote).as_deref(), &name)? {
            return Ok(found);
        }
        match (table, truth_word(token)) {
            (None, _) if token.starts_with('"') => {
                Ok(Typed::plain(Expr::Constant(Value::from(name.as_str()))))
            }
            (None, Some(truth)) => Ok(Typed::plain(Expr::int(truth.into()))),
            _ => decline!("the column {name} is not found"),
        }
    }

    fn cast(
        &mut self,
        operand: &'a ast::Expr<'a>,
        to: Option<&ast::Type<'_>>,
        scope: &Scope<'_, 'a>,
    ) -> Result<Typed> {
        let (operand, affinity) =
            (self.expr(operand, scope)?, to.map_or(Affinity::Numeric, |to| Affinity::of(to.name)));
        let returns = match affinity {
            Affinity::Blob => Returns::Blob,
            Affinity::Text => Returns::Text,
            Affinity::Numeric => Returns::Rounded,
            Affinity::Integer => Returns::RoundedInteger,
            Affinity::Real => Returns::Real,
        };
        let function = Function::new(
            &format!("CAST(? AS {affinity:?})").to_ascii_uppercase(),
            returns,
            Risk::None,
        );
        Ok(Typed {
            expr: self.op(Op::Call(function), [operand.expr])?,
            affinity: Affine::Of(affinity),
            collating: operand.collating,
        })
    }

    fn unary(
        &mut self,
        operator: UnaryOperator,
        operand: &'a ast::Expr<'a>,
        scope: &Scope<'_, 'a>,
    ) -> Result<Typed> {
        if let (UnaryOperator::Negative, ast::Expr::Literal(number @ Literal::Numeric(_))) =
            (operator, unbracketed(operand))
        {
            return self.literal(number, "-").map(Typed::plain);
        }
        let operand = self.expr(operand, scope)?;
        let value = operand.expr.clone();
        let expr = match operator {
            UnaryOperator::Positive => return Ok(Typed { affinity: Affine::None, ..operand }),
            UnaryOperator::Negative => {
                self.op(Op::Arithmetic(Arithmetic::Subtract), [Expr::int(0), value])?
            }
            UnaryOperator::Not => self.op(Op::Not, [value])?,
            UnaryOperator::BitwiseNot => self
                .op(Op::Call(Function::new("~?", Returns::RoundedInteger, Risk::None)), [value])?,
        };
        Ok(Typed::derived(expr, [&operand]))
    }

    fn binary(
        &mut self,
        left: &'a ast::Expr<'a>,
        operator: Operator,
        right: &'a ast::Expr<'a>,
        scope: &Scope<'_, 'a>,
    ) -> Result<Typed> {
        let call = |sql: &str, returns, risk| Op::Call(Function::new(sql, returns, risk));
        let op = match operator {
            Operator::Equals | Operator::NotEquals => {
                return self.comparison(
                    left,
                    Comparison::Equal,
                    operator == Operator::NotEquals,
                    right,
                    scope,
                );
            }
            Operator::Is | Operator::IsNot => {
                return self.comparison(
                    left,
                    Comparison::Is,
                    operator == Operator::IsNot,
                    right,
                    scope,
                );
            }
            Operator::Less => return self.comparison(left, Comparison::Less, false, right, scope),
            Operator::LessEquals => {
                return self.comparison(left, Comparison::LessOrEqual, false, right, scope);
            }
            Operator::Greater => {
                return self.comparison(left, Comparison::Greater, false, right, scope);
            }
            Operator::GreaterEquals => {
                return self.comparison(left, Comparison::GreaterOrEqual, false, right, scope);
            }
            Operator::And => Op::And,
            Operator::Or => Op::Or,
            Operator::Add => Op::Arithmetic(Arithmetic::Add),
            Operator::Subtract => Op::Arithmetic(Arithmetic::Subtract),
            Operator::Multiply => Op::Arithmetic(Arithmetic::Multiply),
            Operator::Divide => Op::Arithmetic(Arithmetic::Divide),
            Operator::Modulus => Op::Arithmetic(Arithmetic::Remainder),
            Operator::Concat => call("? || ?", Returns::Text, Risk::None),
            Operator::BitwiseAnd => call("? & ?", Returns::Number, Risk::None),
            Operator::BitwiseOr => call("? | ?", Returns::Number, Risk::None),
            Operator::LeftShift => call("? << ?", Returns::Number, Risk::None),
            Operator::RightShift => call("? >> ?", Returns::Number, Risk::None),
            Operator::ArrowRight => call("? -> ?", Returns::Text, Risk::Unknown),
            Operator::ArrowRightShift => call("? ->> ?", Returns::Anything, Risk::Unknown),
        };
        self.json_calls += usize::from(operator == Operator::ArrowRight);
        let operands = self.exprs([left, right], scope)?;
        Ok(Typed::derived(self.op(op, values(&operands))?, &operands))
    }

    /// Compares two values or two row values.
    fn comparison(
        &mut self,
        left: &'a ast::Expr<'a>,
        how: Comparison,
        not: bool,
        right: &'a ast::Expr<'a>,
        scope: &Scope<'_, 'a>,
    ) -> Result<Typed> {
        if let (Comparison::Is, ast::Expr::InList { rhs: None | Some([]), .. }) =
            (how, uncollated(right).0)
        {
            decline!("IS is followed by an empty IN list, which SQLite may take for TRUE or FALSE");
        }
        let (lefts, rights) = (self.row_value(left, scope)?, self.row_value(right, scope)?);
        if let (Comparison::Is, ast::Expr::Id(word)) = (how, uncollated(right).0)
            && let Some(truth) = truth_word(word.0)
            && scope.resolve(None, word.0)?.is_none()
        {
            let is_false = self.op(Op::Not, [lefts[0].expr.clone()])?;
            let test = self.op(
                Op::Compare(Comparison::Is, Collation::Binary),
                [is_false, Expr::int((!truth).into())],
            )?;
            return self.truth(test, not, lefts.iter().chain(&rights));
        }
        let test = self.compare_rows(how, &lefts, &rights)?;
        self.truth(test, not, lefts.iter().chain(&rights))
    }

    fn compare_rows(&self, how: Comparison, lefts: &[Typed], rights: &[Typed]) -> Result<Expr> {
        let ([left, lefts @ ..], [right, rights @ ..]) = (lefts, rights) else {
            decline!("it compares rows of different lengths")
        };
        let strictly = match how {
            _ if lefts.is_empty() && rights.is_empty() => return self.compare(how, left, right),
            Comparison::Less | Comparison::LessOrEqual => Comparison::Less,
            Comparison::Greater | Comparison::GreaterOrEqual => Comparison::Greater,
            _ => {
                return self.op(
                    Op::And,
                    [self.compare(how, left, right)?, self.compare_rows(how, lefts, rights)?],
                );
            }
        };
        // The first pair that is not known to be equal decides.
        self.op(
            Op::Case,
            [
                self.compare(Comparison::Equal, left, right)?,
                self.compare_rows(how, lefts, rights)?,
                self.compare(strictly, left, right)?,
            ],
        )
    }

    fn case(
        &mut self,
        base: Option<&'a ast::Expr<'a>>,
        arms: &'a [(ast::Expr<'a>, ast::Expr<'a>)],
        otherwise: Option<&'a ast::Expr<'a>>,
        scope: &Scope<'_, 'a>,
    ) -> Result<Typed> {
        let base = base.map(|base| self.expr(base, scope)).transpose()?;
        let parts =
            self.exprs(arms.iter().flat_map(|(when, then)| [when, then]).chain(otherwise), scope)?;
        let mut operands = values(&parts);
        if let Some(base) = &base {
            for when in (0..arms.len()).map(|arm| 2 * arm) {
                operands[when] = self.compare(Comparison::Equal, base, &parts[when])?;
            }
        }
        operands.extend(otherwise.is_none().then_some(Expr::NULL));
        let expr = match &operands[..] {
            // The long way to write `coalesce`, which the planner knows more about.
            [test, value, other] if *test == value.is_null().negated() => {
                self.op(Op::Coalesce, [value.clone(), other.clone()])
            }
            [test, other, value] if *test == value.is_null() => {
                self.op(Op::Coalesce, [value.clone(), other.clone()])
            }
            _ => self.op(Op::Case, operands),
        };
        Ok(Typed::derived(expr?, base.iter().chain(&parts)))
    }

    /// The list's values have neither affinity nor collation: only the needle's count.
    fn in_list(
        &mut self,
        needle: &'a ast::Expr<'a>,
        not: bool,
        list: &'a [ast::Expr<'a>],
        scope: &Scope<'_, 'a>,
    ) -> Result<Typed> {
        use ast::Expr::{Id, Qualified};
        match list {
            // SQLite's parser throws such a needle away, and leaves TRUE or FALSE.
            [] if matches!(unbracketed(needle), Id(_) | Qualified(..) | ast::Expr::Literal(_)) => {
                return Ok(Typed::plain(Expr::int(not.into())));
            }
            [] => decline!("it looks for an expression in an empty IN list"),
            [only] => {
                if let ast::Expr::Subquery(select) = unbracketed(only) {
                    let query = self.subquery(select, scope)?;
                    return self.in_query(needle, not, query, scope);
                }
            }
            _ => {}
        }
        let (needle, list) = (self.expr(needle, scope)?, self.exprs(list, scope)?);
        if list.iter().any(|item| matches!(item.collating, Collating::Explicit(_))) {
            decline!("an IN list has a COLLATE");
        }
        let list = values(&list)
            .into_iter()
            .map(|item| self.converted(&Typed::plain(item), needle.affinity))
            .collect::<Result<Vec<_>>>()?;
        let (value, collation) = (self.converted(&needle, Affine::None)?, needle.collation()?);
        let test = if list.iter().all(|item| matches!(item, Expr::Constant(_))) {
            self.op(Op::In(collation), [vec![value], list].concat())?
        } else {
            let is_equal =
                |item| Expr::op(Op::Compare(Comparison::Equal, collation), [value.clone(), item]);
            self.op(Op::Or, Vec::from_iter(list.into_iter().map(is_equal)))?
        };
        self.truth(test, not, [&needle])
    }

    fn in_query(
        &mut self,
        needle: &'a ast::Expr<'a>,
        not: bool,
        query: Query,
        scope: &Scope<'_, 'a>,
    ) -> Result<Typed> {
        let needles = self.row_value(needle, scope)?;
        let test = self.in_subquery(&needles, query, Wanted::Value, scope)?;
        self.truth(test, not, &needles)
    }

    /// A test of some operands, or its negation.
    fn truth<'t>(
        &self,
        test: Expr,
        not: bool,
        operands: impl IntoIterator<Item = &'t Typed>,
    ) -> Result<Typed> {
        Ok(Typed::derived(if not { self.op(Op::Not, [test])? } else { test }, operands))
    }
}

pub(super) fn values(operands: &[Typed]) -> Vec<Expr> {
    operands.iter().map(|operand| operand.expr.clone()).collect()
}

fn truth_word(token: &str) -> Option<bool> {
    token.to_ascii_lowercase().parse().ok()
}
