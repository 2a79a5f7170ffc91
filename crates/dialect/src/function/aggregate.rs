//! Aggregates, over a group or a window. Those of statistics are built from sums.

use sqlparser::ast::{Expr, OrderByExpr};

use super::{Call, unknown};
use crate::fault::{Fault, Result, refuse_any};
use crate::scope::Scope;
use crate::sql::{Sql, join};
use crate::value::{Case, Type, Value};

const NAMES: &str = "avg bool_and bool_or corr count covar_pop covar_samp every group_concat \
    max min std stddev stddev_pop stddev_samp string_agg sum var_pop var_samp variance";

/// Writes the SQLite aggregates that one call becomes, each with that call's FILTER and OVER.
struct Writer<'a> {
    scope: &'a Scope<'a>,
    call: &'a Call<'a>,
    suffix: String,
}

impl Scope<'_> {
    /// `None` if the call is to no aggregate.
    pub(super) fn aggregate(&self, call: &Call<'_>) -> Result<Option<Value>> {
        if !NAMES.split(' ').any(|name| name == call.name) {
            return Ok(None);
        }
        let mut writer = Writer { scope: self, call, suffix: String::new() };
        if let Some(filter) = call.filter {
            let condition = Value::truth(self.as_condition(writer.argument(filter)?)?);
            writer.suffix = format!(" FILTER (WHERE {})", writer.input(condition));
        }
        if let Some(over) = call.over {
            refuse_any([(
                call.is_distinct || !call.order.is_empty(),
                "DISTINCT or ORDER BY in a window function",
            )])?;
            writer.suffix += &self.over(over)?;
        }
        writer.write().map(Some)
    }
}

impl Writer<'_> {
    fn write(&self) -> Result<Value> {
        let (scope, name) = (self.scope, self.call.name.as_str());
        let arguments =
            self.call.arguments.iter().map(|it| self.argument(it)).collect::<Result<Vec<_>>>()?;
        let number = |value: &Value| scope.as_number(value.clone());
        Ok(match (name, &arguments[..]) {
            // Under ROLLUP there is a row that must not be counted.
            ("count", []) if scope.totals.is_some() && self.call.over.is_none() => {
                self.of("count", Value::integer(1), Type::BigInt)
            }
            ("count", []) => {
                Value::new(Sql::atom(format!("count(*){}", self.suffix)), Type::BigInt)
            }
            ("count", [value]) if self.call.is_distinct => {
                self.of(name, scope.collated(value.clone()), Type::BigInt)
            }
            ("count", [value]) => self.of(name, value.clone(), Type::BigInt),
            ("min" | "max", [value]) => {
                self.of(name, scope.collated(value.clone()), value.ty.computed())
            }
            ("bool_and" | "every", [value]) => {
                self.of("min", scope.as_truth(value.clone())?, Type::Boolean)
            }
            ("bool_or", [value]) => self.of("max", scope.as_truth(value.clone())?, Type::Boolean),
            ("avg", [value]) => self.of(name, number(value)?, fractional(number(value)?.ty)),
            ("sum", [value]) => match number(value)? {
                small if matches!(small.ty, Type::Boolean | Type::Integer) => {
                    self.of(name, small, Type::BigInt)
                }
                large if large.ty == Type::BigInt => self.of(name, large, Type::Whole),
                // Whether its sum is an integer or a real must not depend on its terms.
                mixed @ Value { ty: Type::Numeric(places), .. } => self.of(
                    name,
                    scope.convert(mixed, Type::Decimal(places))?,
                    Type::Decimal(places),
                ),
                other => self.of(name, other.clone(), other.ty),
            },
            ("string_agg", [value, separator]) => self.concatenation(value.clone(), separator)?,
            ("group_concat", [_, ..]) => {
                let separator = self.call.separator.map(|it| scope.value(&Expr::Value(it.clone())));
                let separator = separator.transpose()?.unwrap_or_else(|| Value::string(","));
                self.concatenation(scope.concatenation(arguments)?, &separator)?
            }
            _ if self.call.is_distinct => {
                return Err(Fault::inexact(format!("{name}(DISTINCT ...) with these arguments")));
            }
            ("corr" | "covar_pop" | "covar_samp", [y, x]) => {
                self.covariance(number(y)?, number(x)?)?
            }
            (_, [value]) if name.starts_with("std") || name.starts_with("var") => {
                self.variance(number(value)?)?
            }
            _ => return Err(unknown(name, arguments.len())),
        })
    }

    /// A window's rows are the groups, if there are any.
    fn argument(&self, expr: &Expr) -> Result<Value> {
        if self.call.over.is_some() {
            self.scope.value(expr)
        } else {
            self.scope.of_rows().value(expr)
        }
    }

    fn input(&self, value: Value) -> Value {
        if self.call.over.is_some() { value } else { self.scope.input(value) }
    }

    fn of(&self, name: &str, value: Value, ty: Type) -> Value {
        self.written(name, &self.input(value).sql.text, ty)
    }

    fn written(&self, name: &str, arguments: &str, ty: Type) -> Value {
        let distinct = if self.call.is_distinct { "DISTINCT " } else { "" };
        Value::new(Sql::atom(format!("{name}({distinct}{arguments}){}", self.suffix)), ty)
    }

    fn concatenation(&self, value: Value, separator: &Value) -> Result<Value> {
        let text = self.scope.as_text(value)?;
        let ty = if text.ty == Type::Text(Case::Exact) { text.ty } else { Type::TEXT };
        let mut arguments = match separator.as_text() {
            Some(",") if self.call.is_distinct => self.input(self.scope.collated(text)).sql.text,
            Some(",") => self.input(text).sql.text,
            _ if self.call.is_distinct => {
                return Err(Fault::inexact(format!(
                    "{}(DISTINCT ...) with a separator other than ','",
                    self.call.name
                )));
            }
            Some(_) => format!("{}, {separator}", self.input(text)),
            None => format!(
                "{}, {}",
                self.input(text),
                self.input(self.scope.as_text(separator.clone())?)
            ),
        };
        let term = |term: &OrderByExpr| {
            let key = self.argument(&term.expr)?;
            refuse_any([(key.as_number().is_some(), "a number in the ORDER BY of an aggregate")])?;
            self.scope.sort_term(term, &self.input(key))
        };
        let terms = self.call.order.iter().map(term).collect::<Result<Vec<_>>>()?;
        if !terms.is_empty() {
            arguments += &format!(" ORDER BY {}", join(terms, ", "));
        }
        Ok(self.written("group_concat", &arguments, ty))
    }

    /// MySQL's plain `stddev` and `variance` are of the population, and PostgreSQL's of a sample.
    fn variance(&self, value: Value) -> Result<Value> {
        let name = self.call.name.as_str();
        let is_sample =
            name.ends_with("_samp") || !name.ends_with("_pop") && !self.scope.is_mysql();
        let ty = if self.scope.is_mysql() { Type::Float } else { fractional(value.ty) };
        let variance = self.moment(&value, &value)?.infix("/", &self.divisor(&value, is_sample));
        Ok(Value::new(
            if name.starts_with("std") { Sql::call("sqrt", [variance]) } else { variance },
            ty,
        ))
    }

    /// Only rows that have both values count.
    fn covariance(&self, y: Value, x: Value) -> Result<Value> {
        let paired = |own: &Value, other| {
            Value::form(own.ty, "CASE WHEN {1} IS NOT NULL THEN {0} END", &[own, other])
        };
        let (y, x) = (paired(&y, &x), paired(&x, &y));
        let divisor = match self.call.name.as_str() {
            "corr" => Sql::call("sqrt", [self.moment(&x, &x)?.infix("*", &self.moment(&y, &y)?)]),
            name => self.divisor(&x, name == "covar_samp"),
        };
        Ok(Value::new(self.moment(&x, &y)?.infix("/", &divisor), Type::Float))
    }

    /// n² times the covariance of the population. For integers it is exact up to 2⁵³.
    fn moment(&self, x: &Value, y: &Value) -> Result<Sql> {
        let of = |name, value: &Value| self.of(name, value.clone(), Type::Float).sql;
        let product = self.scope.convert(x.clone(), Type::Float)?.sql.infix("*", &y.sql);
        let sums = [
            of("count", x),
            of("sum", &Value::new(product, Type::Float)),
            of("total", x),
            of("total", y),
        ];
        let moment = Sql::form("{0} * {1} - {2} * {3}", &Vec::from_iter(&sums));
        Ok(match x.sql == y.sql {
            false => moment,
            true if x.ty.is_integer() => Sql::form("max({0}, 0.0)", &[&moment]),
            // Rounding must neither make it negative, nor give equal values a spread.
            true => {
                Sql::form("max({0}, 0.0) * ({1} < {2})", &[&moment, &of("min", x), &of("max", x)])
            }
        })
    }

    fn divisor(&self, value: &Value, is_sample: bool) -> Sql {
        let count = self.of("count", value.clone(), Type::BigInt).sql;
        Sql::form(if is_sample { "{0} * ({0} - 1)" } else { "{0} * {0}" }, &[&count])
    }
}

/// The type of a mean.
fn fractional(ty: Type) -> Type {
    if ty == Type::Float { ty } else { Type::Decimal(None) }
}
