//! SQLite's rules for affinity and collation, from <https://www.sqlite.org/datatype3.html>.

use qprice_db::{Affinity, Collation};

use super::{Binder, Result};
use crate::abort::decline;
use crate::expr::{Assumption, Class, Comparison, Expr, Op};

/// An expression, with what decides how it compares.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Typed {
    pub expr: Expr,
    pub affinity: Affine,
    pub collating: Collating,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Affine {
    None,
    /// Its values have been through this affinity already.
    Of(Affinity),
    /// It comes from SELECTs that disagree. SQLite applies this class or none, as its plan has it.
    Perhaps(Class),
    /// Likewise, but it may apply either class.
    Unsure,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Collating {
    None,
    /// A column's own.
    Implicit(Collation),
    /// From a COLLATE.
    Explicit(Collation),
}

impl Typed {
    pub fn plain(expr: Expr) -> Self {
        Self { expr, affinity: Affine::None, collating: Collating::None }
    }

    /// The result of an operation, which has no affinity and inherits only a COLLATE.
    pub fn derived<'a>(expr: Expr, operands: impl IntoIterator<Item = &'a Self>) -> Self {
        let explicit = operands
            .into_iter()
            .map(|it| it.collating)
            .find(|it| matches!(it, Collating::Explicit(_)));
        Self { collating: explicit.unwrap_or(Collating::None), ..Self::plain(expr) }
    }

    pub fn collated(self, collation: Option<Collation>) -> Self {
        Self { collating: collation.map_or(self.collating, Collating::Explicit), ..self }
    }

    /// How it is sorted and grouped.
    pub fn collation(&self) -> Result<Collation> {
        self.collating.resolve()
    }
}

impl Collating {
    pub fn get(self) -> Option<Collation> {
        match self {
            Self::None => None,
            Self::Implicit(collation) | Self::Explicit(collation) => Some(collation),
        }
    }

    pub fn resolve(self) -> Result<Collation> {
        match self.get() {
            Some(Collation::Unknown) => {
                decline!("it needs a collation that SQLite cannot settle on")
            }
            known => Ok(known.unwrap_or(Collation::Binary)),
        }
    }

    /// Which of two sides decides how they compare.
    pub fn between(self, right: Self) -> Self {
        match (self, right) {
            (Self::Explicit(_), _) | (Self::Implicit(_), Self::Implicit(_) | Self::None) => self,
            _ => right,
        }
    }
}

impl Affine {
    fn class(self) -> Option<Class> {
        match self {
            Self::None | Self::Of(Affinity::Blob) | Self::Unsure => None,
            Self::Of(Affinity::Text) => Some(Class::Text),
            Self::Of(_) => Some(Class::Numeric),
            Self::Perhaps(class) => Some(class),
        }
    }

    /// The affinity of a column whose values come from several places.
    pub fn common(all: &[Self]) -> Self {
        let has = |class: Class| all.iter().any(|it| it.class() == Some(class));
        match (has(Class::Numeric), has(Class::Text)) {
            _ if all.iter().all(|it| *it == all[0]) => all[0],
            _ if all.contains(&Self::Unsure) => Self::Unsure,
            (true, true) => Self::Unsure,
            (true, false) => Self::Perhaps(Class::Numeric),
            // Between no affinity and BLOB, the only difference is whether a number becomes text.
            (false, _) => Self::Perhaps(Class::Text),
        }
    }
}

impl Binder<'_, '_> {
    pub(super) fn compare(&self, how: Comparison, left: &Typed, right: &Typed) -> Result<Expr> {
        let collation = left.collating.between(right.collating).resolve()?;
        let sides = [self.converted(left, right.affinity)?, self.converted(right, left.affinity)?];
        self.op(Op::Compare(how, collation), sides)
    }

    /// `value` as it is compared with something of affinity `other`.
    pub(super) fn converted(&self, value: &Typed, other: Affine) -> Result<Expr> {
        let mut expr = value.expr.clone();
        for affinity in [value.affinity, other] {
            match affinity {
                Affine::Unsure => decline!(
                    "it compares a column that is text in one SELECT and numeric in another"
                ),
                Affine::Perhaps(Class::Numeric) => {
                    expr = self.op(Op::Assume(Assumption::NoText), [expr])?
                }
                Affine::Perhaps(Class::Text) => {
                    expr = self.op(Op::Assume(Assumption::NoNumber), [expr])?
                }
                Affine::None | Affine::Of(_) => {}
            }
        }
        match (value.affinity, other.class()) {
            (own, Some(Class::Numeric)) if own.class() != Some(Class::Numeric) => {
                self.op(Op::Convert(Class::Numeric), [expr])
            }
            (Affine::None, Some(Class::Text)) => self.op(Op::Convert(Class::Text), [expr]),
            _ => Ok(expr),
        }
    }

    /// A column whose values, `expr`, come from all of `sources`.
    pub(super) fn merged(
        &self,
        expr: Expr,
        sources: &[&Typed],
        collating: Collating,
    ) -> Result<Typed> {
        let affinities: Vec<Affine> = sources.iter().map(|source| source.affinity).collect();
        let affinity = Affine::common(&affinities);
        // When SQLite reads a REAL column it turns integers into reals, wherever they came from.
        let may_become_real = self.depth > 1
            && affinity != affinities[0]
            && affinities.contains(&Affine::Of(Affinity::Real));
        let expr = if may_become_real {
            self.op(Op::Assume(Assumption::RealsOnly), [expr])?
        } else {
            expr
        };
        Ok(Typed { expr, affinity, collating })
    }
}
