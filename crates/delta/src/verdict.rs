//! From the delta of a plan's root to a verdict on each neighbour.

use roaring::RoaringBitmap;

use crate::abort::Result;
use crate::data::{Bag, bitmap, gather};
use crate::ops::{Cases, Context, Doubt, Limit, Node, Operator, Slice};

/// The neighbours that change a query's answer. Any that is in neither set does not.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Verdicts {
    /// Those that do.
    pub differs: RoaringBitmap,
    /// Those for which the query must be run to tell.
    pub undecided: RoaringBitmap,
}

/// [`Verdicts`], and what stood in the way of those that are undecided.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Decision {
    /// The verdicts.
    pub verdicts: Verdicts,
    /// Each cause that was met, in a user's words. Empty if nothing is undecided.
    pub reasons: Vec<&'static str>,
}

impl Decision {
    pub(crate) fn new(verdicts: Verdicts, doubts: impl IntoIterator<Item = Doubt>) -> Self {
        let doubts = doubts.into_iter().filter(|_| !verdicts.undecided.is_empty());
        Self { reasons: doubts.map(Doubt::reason).collect(), verdicts }
    }
}

/// Decides all neighbours, as many at a time as fit in memory.
pub(crate) fn decide_all(cx: &mut Context<'_>, root: &Node, is_sequence: bool) -> Result<Verdicts> {
    let mut all = Verdicts { differs: cx.known_conflicts.clone(), ..Verdicts::default() };
    for part in cx.in_parts(|cx| decide(cx, root, is_sequence))? {
        all.differs |= part.differs;
        all.undecided |= part.undecided - &cx.known_conflicts;
    }
    Ok(all)
}

/// Decides the neighbours that `cx` is turned to.
pub(crate) fn decide(cx: &Context<'_>, root: &Node, is_sequence: bool) -> Result<Verdicts> {
    let (differs, mut undecided) = match &*root.operator {
        Operator::Limit(limit) if is_sequence => compare_sequences(cx, limit)?,
        _ => {
            let (delta, doubts) = root.net_delta(cx, &Cases::Neighbours)?;
            (changes_rows(&delta, root.width), doubts)
        }
    };
    undecided.extend(cx.facts.set_aside.range(cx.neighbours.clone()));
    Ok(Verdicts { differs: (differs | cx.take_proven_conflicts()) - &undecided, undecided })
}

fn compare_sequences(cx: &Context<'_>, limit: &Limit) -> Result<(RoaringBitmap, RoaringBitmap)> {
    let (delta, doubts) = limit.input.net_delta(cx, &Cases::Neighbours)?;
    // Sequences of different rows differ. Only where the rows are the same must the base be sorted.
    let mut differs = match limit.slice {
        Slice::ALL => changes_rows(&delta, limit.width),
        _ => RoaringBitmap::new(),
    };
    let mut rows = cx.meaningful(&delta);
    let settled = &differs | &doubts;
    rows.retain(|&row| !settled.contains(delta.rows.tags()[row as usize]));
    let more_doubts =
        limit.compare(cx, &Cases::Neighbours, &delta.take(&rows), &mut |neighbour, old, new| {
            if old.ne(new) {
                differs.insert(neighbour);
            }
            Ok(())
        })?;
    Ok((differs, doubts | more_doubts))
}

/// The tags whose rows do not all cancel when cut down to their first `width` columns.
pub(crate) fn changes_rows(delta: &Bag, width: usize) -> RoaringBitmap {
    let rows = Vec::from_iter(delta.nonzero());
    if width == delta.rows.width() {
        return bitmap(gather(delta.rows.tags(), &rows));
    }
    let (whole, mut cut) = (delta.take(&rows), Bag::new(width));
    cut.add_columns(&whole.tags, &whole.weights, &whole.columns[..width]);
    changes_rows(&cut, width)
}
