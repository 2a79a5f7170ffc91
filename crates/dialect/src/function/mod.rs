//! Calls. A function is translated only if it is listed in one of these modules.

mod aggregate;
mod choice;
mod date;
mod format;
mod number;
mod text;
mod window;

use sqlparser::ast::{self, CeilFloorKind, DateTimeField, Expr, FunctionArg, FunctionArgExpr};
use sqlparser::ast::{FunctionArgumentClause, FunctionArguments, TrimWhereField};

pub(crate) use number::Rounding;

use crate::expr::no_regular_expressions;
use crate::fault::{Fault, Result, refuse, refuse_any};
use crate::query::table_name;
use crate::scope::Scope;
use crate::value::Value;

/// Those whose result depends on more than the data.
const VOLATILE: &str = "clock_timestamp curdate current_date current_time current_timestamp \
    curtime gen_random_uuid localtime localtimestamp now rand random statement_timestamp sysdate \
    transaction_timestamp utc_date utc_time utc_timestamp uuid";

/// A call, without what no function here takes.
struct Call<'a> {
    /// In lower case.
    name: String,
    /// Empty for `count(*)`.
    arguments: Vec<&'a Expr>,
    is_distinct: bool,
    order: &'a [ast::OrderByExpr],
    separator: Option<&'a ast::ValueWithSpan>,
    filter: Option<&'a Expr>,
    over: Option<&'a ast::WindowType>,
}

impl Scope<'_> {
    pub fn function(&self, function: &ast::Function) -> Result<Value> {
        let call = Call::of(function)?;
        let name = call.name.as_str();
        if VOLATILE.split(' ').any(|it| it == name) {
            refuse!("{name}() is not deterministic: its result depends on more than the data");
        }
        if let Some(value) = self.aggregate(&call)? {
            return Ok(value);
        }
        let is_plain = !call.is_distinct && call.order.is_empty() && call.filter.is_none();
        match (name, &call.arguments[..], call.over) {
            _ if !is_plain || call.separator.is_some() => Err(unknown(name, call.arguments.len())),
            (.., Some(over)) => self.window_function(&call, over),
            ("grouping", keys, _) => self.grouping_bits(keys),
            ("timestampdiff" | "timestampadd", [unit, rest @ ..], _) => {
                let arguments = [Value::string(&unit.to_string())]
                    .into_iter()
                    .chain(self.all(rest.iter().copied())?);
                self.scalar_function(name, arguments.collect())
            }
            ("date_add" | "date_sub" | "adddate" | "subdate" | "date_part", [first, second], _) => {
                self.scalar_function(name, vec![self.value(first)?, self.operand(second)?])
            }
            (_, arguments, _) => self.scalar_function(name, self.all(arguments.iter().copied())?),
        }
    }

    pub fn scalar_function(&self, name: &str, arguments: Vec<Value>) -> Result<Value> {
        let families = [
            Self::choice_function,
            Self::number_function,
            Self::text_function,
            Self::date_function,
        ];
        let mut found =
            families.iter().filter_map(|family| family(self, name, &arguments).transpose());
        found.next().unwrap_or_else(|| Err(unknown(name, arguments.len())))
    }

    /// The functions that have a grammar of their own. Any other expression is refused.
    pub fn special_function(&self, expr: &Expr) -> Result<Value> {
        let plain = CeilFloorKind::DateTimeField(DateTimeField::NoDateTime);
        let call = |name, arguments: &[Option<&Expr>]| {
            self.scalar_function(name, self.all(arguments.iter().flatten().copied())?)
        };
        match expr {
            Expr::Ceil { expr, field } if *field == plain => call("ceil", &[Some(expr)]),
            Expr::Floor { expr, field } if *field == plain => call("floor", &[Some(expr)]),
            Expr::Position { expr, r#in } => call("strpos", &[Some(r#in), Some(expr)]),
            Expr::Extract { field, expr, .. } => {
                self.extract(&field.to_string(), self.operand(expr)?)
            }
            Expr::Substring { expr, substring_from, substring_for, .. } => {
                let one = Expr::value(ast::Value::Number("1".into(), false));
                call(
                    "substr",
                    &[
                        Some(expr),
                        substring_from.as_deref().or(Some(&one)),
                        substring_for.as_deref(),
                    ],
                )
            }
            Expr::Trim { trim_where, trim_what, expr: text, trim_characters } => {
                let name = match trim_where {
                    Some(TrimWhereField::Leading) => "ltrim",
                    Some(TrimWhereField::Trailing) => "rtrim",
                    _ => "btrim",
                };
                let characters = trim_characters.iter().flatten().map(Some);
                call(
                    name,
                    &Vec::from_iter(
                        [Some(&**text), trim_what.as_deref()].into_iter().chain(characters),
                    ),
                )
            }
            _ => Err(Fault::inexact(expr)),
        }
    }
}

impl<'a> Call<'a> {
    fn of(function: &'a ast::Function) -> Result<Self> {
        let name = table_name(&function.name)?.value.to_ascii_lowercase();
        refuse_any([
            (!function.within_group.is_empty(), &format!("{name}() WITHIN GROUP")),
            (function.null_treatment.is_some(), "IGNORE NULLS or RESPECT NULLS"),
            (function.parameters != FunctionArguments::None, "a second list of arguments"),
        ])?;
        let mut call = Self {
            name,
            arguments: Vec::new(),
            is_distinct: false,
            order: &[],
            separator: None,
            filter: function.filter.as_deref(),
            over: function.over.as_ref(),
        };
        let list = match &function.args {
            FunctionArguments::None => return Ok(call),
            FunctionArguments::Subquery(_) => return Err(Fault::inexact(function)),
            FunctionArguments::List(list) => list,
        };
        call.is_distinct = list.duplicate_treatment == Some(ast::DuplicateTreatment::Distinct);
        for argument in &list.args {
            match argument {
                FunctionArg::Unnamed(FunctionArgExpr::Expr(expr)) => call.arguments.push(expr),
                FunctionArg::Unnamed(FunctionArgExpr::Wildcard)
                    if call.name == "count" && list.args.len() == 1 => {}
                _ => return Err(Fault::inexact(function)),
            }
        }
        for clause in &list.clauses {
            match clause {
                FunctionArgumentClause::OrderBy(terms) => call.order = terms,
                FunctionArgumentClause::Separator(separator) => call.separator = Some(separator),
                _ => return Err(Fault::inexact(function)),
            }
        }
        Ok(call)
    }
}

fn unknown(name: &str, arguments: usize) -> Fault {
    let form =
        format!("{name}() with {arguments} argument{}", if arguments == 1 { "" } else { "s" });
    if name.starts_with("regexp") { no_regular_expressions(form) } else { Fault::inexact(form) }
}
