//! A sum for each neighbour, whether few of them have rows or all.

#[derive(Clone, Copy, Default)]
pub(super) struct Total {
    pub value: f64,
    /// The number of rows in it, each counted as often as its weight says and at least once.
    pub copies: f64,
}

/// Holds each row's part, until there are so many that a total for every position is quicker.
#[derive(Default)]
pub(super) struct Totals {
    len: usize,
    sparse: Vec<(u32, Total)>,
    /// All zero unless `is_dense`.
    dense: Vec<Total>,
    is_dense: bool,
}

impl Total {
    #[inline]
    fn add(&mut self, other: Self) {
        self.value += other.value;
        self.copies += other.copies;
    }
}

impl Totals {
    /// Makes them `len` totals without rows.
    pub fn restart(&mut self, len: usize) {
        self.drain(|_, _| ());
        self.len = len;
    }

    /// Adds each part to the total at its position.
    pub fn add(&mut self, parts: impl Iterator<Item = (u32, Total)>) {
        let Self { len, sparse, dense, is_dense } = self;
        if *is_dense {
            return parts.for_each(|(at, part)| dense[at as usize].add(part));
        }
        sparse.extend(parts);
        if sparse.len() > *len / 8 {
            dense.resize(dense.len().max(*len), Total::default());
            sparse.drain(..).for_each(|(at, part)| dense[at as usize].add(part));
            *is_dense = true;
        }
    }

    /// How many bytes are in use.
    pub fn size(&self) -> usize {
        if self.is_dense {
            self.len * size_of::<Total>()
        } else {
            size_of_val(self.sparse.as_slice())
        }
    }

    /// Visits the totals that have rows, in order, and leaves none.
    pub fn drain(&mut self, mut visit: impl FnMut(u32, Total)) {
        if std::mem::take(&mut self.is_dense) {
            let filled =
                (0..).zip(&mut self.dense[..self.len]).filter(|(_, total)| total.copies > 0.0);
            filled.for_each(|(at, total)| visit(at, std::mem::take(total)));
        }
        self.sparse.sort_by_key(|&(at, _)| at);
        for parts in self.sparse.chunk_by(|a, b| a.0 == b.0) {
            let mut total = Total::default();
            parts.iter().for_each(|&(_, part)| total.add(part));
            visit(parts[0].0, total);
        }
        self.sparse.clear();
    }
}
