//! Decides a plan on a complete support, one block after another.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use qprice_db::Budget;
use qprice_support::Kind;
use qprice_support::internal::Layout;
use rayon::prelude::*;
use roaring::RoaringBitmap;

use super::sketch::Sketch;
use super::{Place, blocks_read, numbers, pairing};
use crate::abort::{Result, Stopped, decline};
use crate::ops::{Context, Doubt, Focus, Node};
use crate::prepass::{self, Prepass};
use crate::store::{Block, Scope};
use crate::verdict::{self, Decision, Verdicts};
use crate::{Engine, Plan};

/// Threads that have nothing else to do share the blocks, each with a context of its own.
pub(crate) fn decide(
    engine: &Engine,
    layout: &Layout,
    plan: &Plan,
    budget: &Budget<'_>,
) -> Result<Decision, Stopped> {
    let cheaper = match prepass::binding_limit(plan.root()) {
        Some(_) => engine.run(plan, budget, |cx, root| match cx.facts.risky.is_empty() {
            true => {
                Prepass { query: &plan.query, root, is_sequence: plan.is_sequence }.cheaper_plan(cx)
            }
            false => Ok(None),
        })?,
        None => None,
    };
    let needs = engine.needs(&[plan]);
    let read = blocks_read(layout, &engine.schema, &needs);
    let is_met = |place: &&Place| needs[place.table].is_some() && !layout.items(place).is_empty();
    let places = Vec::from_iter(layout.blocks.iter().enumerate().filter(|(_, it)| is_met(it)));
    let next = AtomicUsize::new(0);
    let lane = |cx: &mut Context<'_>, root: &Node| {
        let mut root = root;
        if let Some(cheaper) = &cheaper
            && let Some(its_own) = cx.for_plan(root, cheaper)?
        {
            (*cx, root) = (its_own, cheaper);
        }
        let pass =
            Pass { layout, root, sketch: Sketch::of(cx, root)?, is_sequence: plan.is_sequence };
        let mut all = Verdicts::default();
        while let Some(&(number, place)) = places.get(next.fetch_add(1, Relaxed)) {
            let block = match (read.contains(&number), cx.store.blocks.get(&number)) {
                (true, Some(block)) => block.clone(),
                (true, None) => decline!("the engine was not loaded with its plan"),
                (false, _)
                    if cx.facts.may_reorder(place.table, place.column.unwrap_or_default()) =>
                {
                    reordering(cx, place).into()
                }
                (false, _) => continue,
            };
            pass.decide(cx, block, place, &mut all)?;
        }
        Ok((all, cx.doubts()))
    };
    let lanes = (0..rayon::current_num_threads()).into_par_iter().with_max_len(1);
    let lanes = lanes.filter(|&lane| lane == 0 || next.load(Relaxed) < places.len());
    let lanes = lanes
        .map(|_| engine.run(plan, budget, lane).inspect_err(|_| next.store(places.len(), Relaxed)));
    let (mut all, mut doubts) = (Verdicts::default(), BTreeSet::new());
    for (verdicts, causes) in lanes.collect::<Result<Vec<_>, _>>()? {
        all.differs |= verdicts.differs;
        all.undecided |= verdicts.undecided;
        doubts.extend(causes);
    }
    all.differs.optimize();
    Ok(Decision::new(all, doubts))
}

/// The block at `place` as a plan sees it that does not read the column, but whose rows an index on
/// it may put in another order. That can only raise doubts, so the new values are not needed.
fn reordering(cx: &Context<'_>, place: &Place) -> Block {
    let pairing = (place.kind == Kind::Swap).then(|| pairing(cx.store, place));
    let (base, scope) =
        (&cx.store.table(place.table).base, Scope::Columns(Vec::from_iter(place.column)));
    Block::of_rows(place.table, base, scope, pairing)
}

/// A plan as it is run on each block.
struct Pass<'p> {
    layout: &'p Layout,
    root: &'p Node,
    sketch: Option<Sketch<'p>>,
    is_sequence: bool,
}

impl Pass<'_> {
    /// Adds the verdicts on `block` to `all`.
    fn decide(
        &self,
        cx: &mut Context<'_>,
        block: Arc<Block>,
        place: &Place,
        all: &mut Verdicts,
    ) -> Result<()> {
        cx.facts.set_aside = cx.facts.failing_in(&block, &cx.eval)?;
        if !cx.facts.set_aside.is_empty() {
            cx.note(Doubt::FailingCall);
        }
        cx.universe = numbers(self.layout, place);
        let (len, mut parts) = (place.positions.len() as u32, 1);
        let shift = self.layout.items(place).start.wrapping_sub(cx.universe.start);
        cx.focus = Some(Focus::new(block.clone(), len, None));
        if let Some(sketch) = &self.sketch {
            let (mut open, mut open_rows) = (cx.facts.set_aside.clone(), 0);
            for part in cx.in_parts(|cx| sketch.apply(cx))? {
                all.differs |= shifted(part.proven, shift);
                open |= part.open;
                open_rows += part.open_rows;
            }
            if open.is_empty() {
                return Ok(());
            }
            parts = (open_rows / cx.thresholds.part_rows + 1).min(len as usize) as u32;
            cx.focus = Some(Focus::new(block, len, Some(open)));
        }
        let step = (cx.universe.len() as u32).div_ceil(parts);
        for part in cx.in_parts_of(step, |cx| verdict::decide(cx, self.root, self.is_sequence))? {
            all.differs |= shifted(part.differs, shift);
            all.undecided |= shifted(part.undecided, shift);
        }
        Ok(())
    }
}

/// The items of some neighbours of a block, which are in rising order.
fn shifted(numbers: impl IntoIterator<Item = u32>, shift: u32) -> RoaringBitmap {
    let items = numbers.into_iter().map(|number| number.wrapping_add(shift));
    RoaringBitmap::from_sorted_iter(items).expect("they are sorted and distinct")
}
