//! From the delta of a plan's root to a verdict on each neighbour.

use roaring::RoaringBitmap;

use crate::data::{Bag, bitmap, gather};
use crate::halt::Result;
use crate::ops::{Cases, Context, Limit, Node, Operator, Slice};

/// The neighbours that change a query's answer. Any that is in neither set does not.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Verdicts {
    /// Those that do.
    pub differs: RoaringBitmap,
    /// Those for which the query must be run to tell.
    pub undecided: RoaringBitmap,
}

/// Decides the neighbours that `cx` is turned to.
pub(crate) fn decide(cx: &Context<'_>, root: &Node, is_sequence: bool) -> Result<Verdicts> {
    let (mut differs, mut undecided) = match &*root.operator {
        Operator::Limit(limit) if is_sequence => compare_sequences(cx, limit)?,
        _ => {
            let (delta, doubts) = root.net_delta(cx, &Cases::Neighbours)?;
            (changed(&delta), doubts)
        }
    };
    differs |= cx.witnessed.borrow_mut().as_mut().map(std::mem::take).unwrap_or_default();
    undecided.extend(cx.facts.set_aside.range(cx.neighbours.clone()));
    Ok(Verdicts { differs: differs - &undecided, undecided })
}

fn compare_sequences(cx: &Context<'_>, limit: &Limit) -> Result<(RoaringBitmap, RoaringBitmap)> {
    let (delta, doubts) = limit.input.net_delta(cx, &Cases::Neighbours)?;
    let mut rows = cx.meaningful(&delta);
    let mut differs = RoaringBitmap::new();
    if limit.slice == Slice::ALL {
        // Sequences of different rows differ. Only where the rows are the same must the base be sorted.
        let (all, mut shown) = (delta.take(&rows), Bag::new(limit.width));
        shown.add_columns(&all.tags, &all.weights, &all.columns[..limit.width]);
        differs = changed(&shown);
    }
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

/// The tags whose rows did not all cancel.
fn changed(delta: &Bag) -> RoaringBitmap {
    bitmap(gather(delta.rows.tags(), &Vec::from_iter(delta.nonzero())))
}
