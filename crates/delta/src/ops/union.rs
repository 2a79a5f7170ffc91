//! UNION ALL. Its delta is the deltas of its inputs together.

use super::{Cases, Context, Doubts, Node, Probes, Rule, Sink};
use crate::abort::Result;
use crate::expr::Expr;

#[derive(PartialEq)]
pub(crate) struct Union {
    pub inputs: Vec<Node>,
}

impl Rule for Union {
    fn narrows(&self, _: &Context<'_>, _: &Expr) -> bool {
        true
    }

    fn base(&self, cx: &Context<'_>, probes: &Probes, sink: Sink<'_>) -> Result<Doubts> {
        self.inputs
            .iter()
            .try_fold(Doubts::new(), |doubts, input| Ok(doubts | input.base(cx, probes, sink)?))
    }

    fn delta(&self, cx: &Context<'_>, cases: &Cases, sink: Sink<'_>) -> Result<Doubts> {
        self.inputs
            .iter()
            .try_fold(Doubts::new(), |doubts, input| Ok(doubts | input.delta(cx, cases, sink)?))
    }
}
