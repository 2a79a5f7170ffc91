//! Calls of window functions.

use qprice_db::Value;
use sqlite3_parser::ast::{self, FrameBound, FrameExclude, FrameMode};

use super::call::Call;
use super::expr::values;
use super::scope::Scope;
use super::types::Typed;
use super::{Binder, Result, sort_key, unquote};
use crate::abort::decline;
use crate::data::Datum;
use crate::expr::{Expr, Op};
use crate::ops::{Bound, Exclude, Frame, Pick, Unit, WindowFunction};
use crate::sql::rel::WindowCall;

impl<'a> Binder<'a, '_> {
    pub(super) fn window(
        &mut self,
        call: &Call<'a>,
        over: &'a ast::Over<'a>,
        scope: &Scope<'_, 'a>,
    ) -> Result<Typed> {
        let operands = self.exprs(call.args, scope)?;
        let (function, mut args) = function(call, &operands)?;
        if let Some(filter) = call.filter {
            // Aggregates pass over NULL.
            let filter = self.condition(filter, scope)?;
            args[0] = self.op(Op::Case, [filter, args[0].clone(), Expr::NULL])?;
        }
        let mut bound = WindowCall {
            function,
            args,
            keys: Vec::new(),
            order: Vec::new(),
            frame: Frame::DEFAULT,
            top: None,
        };
        let definition = match over {
            ast::Over::Window(definition) => definition,
            ast::Over::Name(name) => named(name, scope)?,
        };
        self.define(&mut bound, definition, scope)?;
        let mut windows = scope.windows.borrow_mut();
        let id =
            windows.iter().find(|(_, known)| *known == bound).map(|(id, _)| *id).unwrap_or_else(
                || {
                    windows.push((self.new_id(), bound));
                    self.ids - 1
                },
            );
        Ok(Typed::derived(Expr::Column(id), &operands))
    }

    fn define(
        &mut self,
        call: &mut WindowCall,
        window: &'a ast::Window<'a>,
        scope: &Scope<'_, 'a>,
    ) -> Result<()> {
        if let Some(base) = &window.base {
            let base = named(base, scope)?;
            if base.base.is_some() {
                decline!("a window is defined in three steps");
            }
            self.define(call, base, scope)?;
        }
        for key in self.exprs(window.partition_by.unwrap_or_default(), scope)? {
            call.keys.push((key.expr.clone(), key.collation()?));
        }
        for term in window.order_by.unwrap_or_default() {
            call.order.push(sort_key(term, self.expr(&term.expr, scope)?)?);
        }
        if let Some(frame) = &window.frame_clause {
            let unit = match frame.mode {
                FrameMode::Rows => Unit::Rows,
                FrameMode::Groups => Unit::Groups,
                FrameMode::Range => Unit::Range,
            };
            let exclude = match frame.exclude {
                None | Some(FrameExclude::NoOthers) => Exclude::Nothing,
                Some(FrameExclude::CurrentRow) => Exclude::CurrentRow,
                Some(FrameExclude::Group) => Exclude::Group,
                Some(FrameExclude::Ties) => Exclude::Ties,
            };
            let end = frame
                .end
                .as_ref()
                .map_or(Ok(Bound::Current), |end| self.bound(end, unit, scope))?;
            call.frame =
                Frame { unit, start: self.bound(&frame.start, unit, scope)?, end, exclude };
        }
        Ok(())
    }

    fn bound(
        &mut self,
        bound: &'a FrameBound<'a>,
        unit: Unit,
        scope: &Scope<'_, 'a>,
    ) -> Result<Bound> {
        let (offset, sign) = match bound {
            FrameBound::UnboundedPreceding | FrameBound::UnboundedFollowing => {
                return Ok(Bound::Unbounded);
            }
            FrameBound::CurrentRow => return Ok(Bound::Current),
            FrameBound::Preceding(offset) => (offset, -1),
            FrameBound::Following(offset) => (offset, 1),
        };
        match self.expr(offset, scope)?.expr {
            Expr::Constant(Value::Integer(offset @ 0..=0x7fff_ffff)) => {
                Ok(Bound::Offset(Datum::Int(sign * offset)))
            }
            Expr::Constant(Value::Real(offset @ 0.0..)) if unit == Unit::Range => {
                Ok(Bound::Offset(Datum::Real(sign as f64 * offset)))
            }
            _ => decline!("a window frame's offset is not a plain number"),
        }
    }
}

fn named<'a>(name: &ast::Name<'_>, scope: &Scope<'_, 'a>) -> Result<&'a ast::Window<'a>> {
    let name = unquote(name.0);
    let found: Vec<_> = scope
        .named_windows
        .iter()
        .filter(|it| unquote(it.name.0).eq_ignore_ascii_case(&name))
        .collect();
    let [only] = found[..] else { decline!("the window {name} is not defined exactly once") };
    Ok(&only.window)
}

/// The function, and those of its arguments that vary from row to row.
fn function(call: &Call<'_>, operands: &[Typed]) -> Result<(WindowFunction, Vec<Expr>)> {
    let args = values(operands);
    let count = |position: usize, least: i64| match args.get(position) {
        None => Ok(1),
        Some(&Expr::Constant(Value::Integer(count))) if (least..=0x7fff_ffff).contains(&count) => {
            Ok(count as usize)
        }
        _ => decline!("{}() is not given a plain count", call.name),
    };
    let value = || vec![args.first().cloned().unwrap_or(Expr::int(1))];
    let with_default = || vec![args[0].clone(), args.get(2).cloned().unwrap_or(Expr::NULL)];
    Ok(match (call.name.as_str(), call.fold()) {
        (_, Some(fold)) => (WindowFunction::Fold(fold), value()),
        (name, _) if call.is_extreme() => (
            WindowFunction::Extreme {
                greatest: name == "max",
                collation: operands[0].collation()?,
            },
            value(),
        ),
        _ if call.is_concat() => match args.get(1).cloned().unwrap_or(Expr::Constant(",".into())) {
            separator @ Expr::Constant(Value::Text(_)) => {
                (WindowFunction::Concat, vec![args[0].clone(), separator])
            }
            _ => decline!("{}() over a window has a separator that varies", call.name),
        },
        ("row_number", _) => (WindowFunction::RowNumber, Vec::new()),
        ("rank", _) => (WindowFunction::Rank, Vec::new()),
        ("dense_rank", _) => (WindowFunction::DenseRank, Vec::new()),
        ("percent_rank", _) => (WindowFunction::PercentRank, Vec::new()),
        ("cume_dist", _) => (WindowFunction::CumeDist, Vec::new()),
        ("ntile", _) => (WindowFunction::Ntile(count(0, 1)?), Vec::new()),
        ("lead", _) => (WindowFunction::Shift(count(1, 0)? as isize), with_default()),
        ("lag", _) => (WindowFunction::Shift(-(count(1, 0)? as isize)), with_default()),
        ("first_value", _) => (WindowFunction::Pick(Pick::Nth(0)), value()),
        ("nth_value", _) => (WindowFunction::Pick(Pick::Nth(count(1, 1)? - 1)), value()),
        ("last_value", _) => (WindowFunction::Pick(Pick::Last), value()),
        (name, _) => decline!("it calls {name}() over a window"),
    })
}
