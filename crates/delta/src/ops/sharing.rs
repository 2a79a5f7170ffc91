//! Finds the parts of a plan that are the same, as the uses of one CTE or view often are.

use super::{Node, Operator};

/// For each node of a plan, by id, the first that computes the same rows.
pub(crate) struct Sharing {
    representatives: Vec<usize>,
    /// By representative: whether several users want its delta, which is then worth keeping.
    is_shared: Vec<bool>,
}

impl Sharing {
    pub fn of(root: &Node) -> Self {
        let mut sharing =
            Self { representatives: (0..=root.id).collect(), is_shared: vec![false; root.id + 1] };
        sharing.visit(root, &mut Vec::new());
        sharing
    }

    pub fn representative(&self, node: &Node) -> usize {
        self.representatives[node.id]
    }

    pub fn is_shared(&self, node: &Node) -> bool {
        self.is_shared[self.representative(node)]
    }

    fn visit<'a>(&mut self, node: &'a Node, seen: &mut Vec<&'a Node>) {
        let inputs = node.operator.inputs();
        // A join of tables is streamed again for less than it costs to keep.
        let is_worth_sharing = !node.correlated
            && (!inputs.is_empty() || !matches!(*node.operator, Operator::Join(_)));
        match seen.iter().find(|&&first| is_worth_sharing && first == node) {
            Some(first) => {
                for (copy, original) in node.descendants().into_iter().zip(first.descendants()) {
                    self.representatives[copy.id] = self.representative(original);
                }
                self.is_shared[self.representatives[first.id]] = true;
            }
            None => {
                inputs.into_iter().for_each(|input| self.visit(input, seen));
                seen.extend(is_worth_sharing.then_some(node));
            }
        }
    }
}
