//! Items that lie in the same edges, which no price can tell apart.

use std::collections::BTreeMap;

use crate::ItemSet;

/// How many items are worked on at a time: one container of a bitmap.
const CHUNK: u32 = 1 << 16;

/// Shows `visit` each class of items, with the positions of the `edges` that hold it. Both are in
/// rising order. Items that lie in no edge are left out.
///
/// It takes 65,536 items at a time, so its memory does not grow with their number, and a class
/// comes once for each such chunk that it reaches into. Classes come in the order of their first items.
pub fn for_each(edges: &[&ItemSet], mut visit: impl FnMut(&[u32], &[u32])) {
    // By the first item of a chunk, the edges whose next item is in it.
    let mut waiting = BTreeMap::<u32, Vec<u32>>::new();
    let wait = |waiting: &mut BTreeMap<_, Vec<_>>, edge: u32, next: Option<u32>| {
        next.inspect(|item| waiting.entry(item - item % CHUNK).or_default().push(edge));
    };
    (0..).zip(edges).for_each(|(position, edge)| wait(&mut waiting, position, edge.min()));
    let mut partition = Partition::new();
    while let Some((first, mut present)) = waiting.pop_first() {
        let last = first + (CHUNK - 1);
        present.sort_unstable();
        for position in present {
            let edge = edges[position as usize];
            partition.split(position, edge.range(first..=last));
            wait(
                &mut waiting,
                position,
                last.checked_add(1).and_then(|it| edge.range(it..).next()),
            );
        }
        partition.drain(first, &mut visit);
    }
}

/// The items of one chunk, by the edges so far. The classes form a tree, in which the path from the
/// root to a class spells its edges.
struct Partition {
    /// By item, less the first of the chunk.
    class_of: Vec<u32>,
    classes: Vec<Class>,
}

#[derive(Clone, Copy, Default)]
struct Class {
    parent: u32,
    /// The last of its edges.
    edge: u32,
    /// Its newest child, or 0.
    child: u32,
}

impl Partition {
    fn new() -> Self {
        Self { class_of: vec![0; CHUNK as usize], classes: vec![Class::default()] }
    }

    fn split(&mut self, edge: u32, items: impl Iterator<Item = u32>) {
        let first_new = self.classes.len() as u32;
        items.for_each(|item| {
            let class = &mut self.class_of[(item % CHUNK) as usize];
            if self.classes[*class as usize].child < first_new {
                self.classes[*class as usize].child = self.classes.len() as u32;
                self.classes.push(Class { parent: *class, edge, child: 0 });
            }
            *class = self.classes[*class as usize].child;
        });
    }

    /// Visits the classes, and starts afresh.
    fn drain(&mut self, first: u32, visit: &mut impl FnMut(&[u32], &[u32])) {
        // Each class's items as a linked list. Going backwards leaves them in rising order.
        let (mut heads, mut next) = (vec![CHUNK; self.classes.len()], vec![CHUNK; CHUNK as usize]);
        for (at, &class) in self.class_of.iter().enumerate().rev() {
            next[at] = std::mem::replace(&mut heads[class as usize], at as u32);
        }
        let (mut edges, mut items) = (Vec::new(), Vec::new());
        for (head, &class) in (0..).zip(&self.class_of) {
            if class == 0 || heads[class as usize] != head {
                continue;
            }
            let (mut class, mut at) = (class, head);
            while class != 0 {
                edges.push(self.classes[class as usize].edge);
                class = self.classes[class as usize].parent;
            }
            while at != CHUNK {
                items.push(first + at);
                at = next[at as usize];
            }
            edges.reverse();
            visit(&edges, &items);
            edges.clear();
            items.clear();
        }
        self.class_of.fill(0);
        self.classes.clear();
        self.classes.push(Class::default());
    }
}
