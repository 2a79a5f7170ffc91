//! The kinds of neighbour, and how often each is drawn.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

/// A way in which a drawn neighbour differs from the database.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Kind {
    /// One cell takes another value that its column holds.
    Update,
    /// Two rows exchange their values in one column.
    Swap,
    /// A row is added.
    Insert,
    /// A row is taken away.
    Delete,
}

impl Kind {
    pub(crate) const ALL: [Self; 4] = [Self::Update, Self::Swap, Self::Insert, Self::Delete];

    /// Its name in a mix and in labels.
    pub fn name(self) -> &'static str {
        match self {
            Self::Update => "update",
            Self::Swap => "swap",
            Self::Insert => "insert",
            Self::Delete => "delete",
        }
    }
}

/// The odds of each [`Kind`], written as `update=2,swap=2,insert=1,delete=1`.
///
/// A kind that is left out has weight 0. The default is `update=1,swap=1`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
pub struct Mix([f64; Kind::ALL.len()]);

/// Why some text is not a [`Mix`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}; write a mix as in update=2,swap=2,insert=1,delete=1")]
pub struct ParseMixError(String);

impl Mix {
    /// All four kinds with equal odds: the default for a complete support.
    pub const ALL: Self = Self([1.0; Kind::ALL.len()]);

    /// One kind and no other.
    pub fn only(kind: Kind) -> Self {
        Self(Kind::ALL.map(|other| f64::from(other == kind)))
    }

    /// The weight of `kind`.
    pub fn weight(&self, kind: Kind) -> f64 {
        self.0[kind as usize]
    }
}

impl Default for Mix {
    fn default() -> Self {
        Self([1.0, 1.0, 0.0, 0.0])
    }
}

impl FromStr for Mix {
    type Err = ParseMixError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let mut weights = [None; Kind::ALL.len()];
        for part in text.split(',').filter(|part| !part.trim().is_empty()) {
            let (kind, weight) = parse_part(part).map_err(ParseMixError)?;
            if weights[kind as usize].replace(weight).is_some() {
                return Err(ParseMixError(format!("{} is given twice", kind.name())));
            }
        }
        let weights = weights.map(|weight| weight.unwrap_or(0.0));
        if !weights.iter().sum::<f64>().is_normal() {
            return Err(ParseMixError("the weights need a finite total above 0".into()));
        }
        Ok(Self(weights))
    }
}

fn parse_part(part: &str) -> Result<(Kind, f64), String> {
    let (name, weight) = part.split_once('=').ok_or(format!("`{part}` has no weight"))?;
    let named = |kind: &Kind| kind.name().eq_ignore_ascii_case(name.trim());
    let kind = Kind::ALL.into_iter().find(named);
    let kind = kind.ok_or(format!("`{name}` is not a kind of neighbour"))?;
    match weight.trim().parse::<f64>() {
        Ok(weight) if weight >= 0.0 => Ok((kind, weight)),
        _ => Err(format!("the weight `{weight}` is not a number from 0 up")),
    }
}

impl fmt::Display for Mix {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let used = Kind::ALL.into_iter().filter(|&kind| self.weight(kind) > 0.0);
        let parts: Vec<_> =
            used.map(|kind| format!("{}={}", kind.name(), self.weight(kind))).collect();
        f.write_str(&parts.join(","))
    }
}

impl From<Mix> for String {
    fn from(mix: Mix) -> Self {
        mix.to_string()
    }
}

impl TryFrom<String> for Mix {
    type Error = ParseMixError;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        text.parse()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_kind_left_out_has_no_weight() {
        let mix: Mix = " Delete = 0.5, update=2,".parse().unwrap();
        assert_eq!(Kind::ALL.map(|kind| mix.weight(kind)), [2.0, 0.0, 0.0, 0.5]);
        assert_eq!(mix.to_string(), "update=2,delete=0.5");
    }

    #[test]
    fn nonsense_is_refused() {
        for text in
            ["", "update", "swap=0", "swap=-1", "swap=nan", "swap=inf", "move=1", "swap=1,swap=2"]
        {
            assert!(text.parse::<Mix>().is_err(), "{text}");
        }
    }
}
