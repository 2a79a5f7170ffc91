//! Why an operator cannot vouch for some of its rows.

/// A cause for leaving neighbours undecided.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Doubt {
    /// In a group: a bare column, a scalar subquery, MIN or MAX, or the spelling of a key.
    FirstRow,
    ConcatOrder,
    WindowTies,
    WindowFrame,
    SortTies,
    Sum,
    FailingCall,
    Unfollowed,
    ManyInputs,
}

impl Doubt {
    /// The cause in a user's words, and the remedy if there is one.
    pub fn reason(self) -> &'static str {
        match self {
            Self::FirstRow => {
                "a bare column, a subquery's value or a key's spelling comes from one of several rows \
                 that disagree"
            }
            Self::ConcatOrder => "group_concat has no total order; give it an ORDER BY",
            Self::WindowTies => "rows tie in a window's order; add a column that tells them apart",
            Self::WindowFrame => "a window's frame or value cannot be computed exactly",
            Self::SortTies => "rows tie in an ORDER BY but are spelt differently, as 1 and 1.0 are",
            Self::Sum => "a SUM overflows, or its DISTINCT values are spelt in several ways",
            Self::FailingCall => "a function fails on a new value",
            Self::Unfollowed => "a changed row cannot be read back",
            Self::ManyInputs => "a neighbour changes more than ten inputs of one join",
        }
    }
}
