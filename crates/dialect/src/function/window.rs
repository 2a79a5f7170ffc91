//! Windows, and the functions that only they have.

use sqlparser::ast::{
    Ident, NamedWindowExpr, WindowFrame, WindowFrameBound, WindowSpec, WindowType,
};

use super::{Call, unknown};
use crate::fault::{Fault, Result, refuse};
use crate::scope::Scope;
use crate::sql::{Sql, join};
use crate::value::{Type, Value};

impl Scope<'_> {
    pub(super) fn window_function(&self, call: &Call<'_>, over: &WindowType) -> Result<Value> {
        let (name, mut arguments) = (call.name.as_str(), self.all(call.arguments.iter().copied())?);
        let ty = match (name, &mut arguments[..]) {
            ("row_number" | "rank" | "dense_rank", []) => Type::BigInt,
            ("percent_rank" | "cume_dist", []) => Type::Float,
            ("ntile", [_]) => Type::Integer,
            ("first_value" | "last_value" | "lag" | "lead", [value]) => value.ty.computed(),
            ("nth_value" | "lag" | "lead", [value, _]) => value.ty.computed(),
            ("lag" | "lead", [value, _, default]) => {
                let mut both = self.unified(vec![value.clone(), default.clone()])?;
                (*value, *default) = (both.remove(0), both.remove(0));
                value.ty.computed()
            }
            _ => return Err(unknown(name, arguments.len())),
        };
        // SQLite does not look the other way for a negative offset.
        if let Some(count) = arguments.get(1).filter(|it| it.as_integer().is_none_or(|it| it < 0)) {
            return Err(Fault::inexact(format!("{name}() with the offset {count}"))
                .hint("write a constant, 0 or more"));
        }
        Ok(Value::new(Sql::atom(format!("{}{}", Sql::call(name, arguments), self.over(over)?)), ty))
    }

    /// A space and the OVER clause, with any named window written out.
    pub(super) fn over(&self, over: &WindowType) -> Result<String> {
        let window = match over {
            WindowType::WindowSpec(window) => self.extended(window)?,
            WindowType::NamedWindow(name) => self.named_window(name)?,
        };
        let mut clauses = Vec::new();
        if !window.partition_by.is_empty() {
            let keys = self.all(&window.partition_by)?.into_iter().map(|key| self.collated(key));
            clauses.push(format!("PARTITION BY {}", join(keys, ", ")));
        }
        if !window.order_by.is_empty() {
            let terms = window.order_by.iter().map(|it| self.sort_term(it, &self.value(&it.expr)?));
            clauses.push(format!("ORDER BY {}", terms.collect::<Result<Vec<_>>>()?.join(", ")));
        }
        if let Some(WindowFrame { units, start_bound, end_bound }) = &window.window_frame {
            let end = self.bound(end_bound.as_ref().unwrap_or(&WindowFrameBound::CurrentRow))?;
            clauses.push(format!("{units} BETWEEN {} AND {end}", self.bound(start_bound)?));
        }
        Ok(format!(" OVER ({})", clauses.join(" ")))
    }

    /// A definition sees only those before it.
    fn named_window(&self, name: &Ident) -> Result<WindowSpec> {
        let is_meant = |it: &Ident| it.value.eq_ignore_ascii_case(&name.value);
        let Some(at) = self.windows.iter().position(|window| is_meant(&window.0)) else {
            refuse!("no such window: {name}")
        };
        let earlier = Scope { windows: &self.windows[..at], ..*self };
        match &self.windows[at].1 {
            NamedWindowExpr::NamedWindow(name) => earlier.named_window(name),
            NamedWindowExpr::WindowSpec(window) => earlier.extended(window),
        }
    }

    /// `window` with what it takes from the one that it names.
    fn extended(&self, window: &WindowSpec) -> Result<WindowSpec> {
        let mut window = window.clone();
        if let Some(name) = window.window_name.take() {
            let base = self.named_window(&name)?;
            window.partition_by.extend(base.partition_by);
            window.order_by.extend(base.order_by);
            window.window_frame = window.window_frame.or(base.window_frame);
        }
        Ok(window)
    }

    fn bound(&self, bound: &WindowFrameBound) -> Result<String> {
        let (offset, side) = match bound {
            WindowFrameBound::Preceding(Some(offset)) => (offset, "PRECEDING"),
            WindowFrameBound::Following(Some(offset)) => (offset, "FOLLOWING"),
            _ => return Ok(bound.to_string()),
        };
        match self.operand(offset)? {
            number if number.ty.is_number() && number.constant.is_some() => {
                Ok(format!("{number} {side}"))
            }
            _ => Err(Fault::inexact(format!("the frame {bound}"))),
        }
    }
}
