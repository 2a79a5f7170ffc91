//! A hypergraph over a random part of another's items.

use crate::{Hypergraph, ItemSet};

impl Hypergraph {
    /// The hypergraph over `size` items drawn at random, which keep their order and are numbered
    /// afresh. With one seed, a smaller sample lies within a larger one.
    ///
    /// That is what a random support gives if this is a complete one's, so the
    /// [`Origin`](crate::Origin) does not carry over.
    pub fn sample(&self, size: u32, seed: u64) -> Self {
        if size >= self.items() {
            return self.clone();
        }
        let (mut words, mut drawn) = (vec![0_u64; self.items().div_ceil(64) as usize], 0);
        let mut draws = (0_u64..).map(|draw| {
            let hash = xxhash_rust::xxh3::xxh3_64_with_seed(&draw.to_le_bytes(), seed);
            ((u128::from(hash) * u128::from(self.items())) >> 64) as usize
        });
        while drawn < size
            && let Some(item) = draws.next()
        {
            drawn += u32::from(words[item / 64] >> (item % 64) & 1 == 0);
            words[item / 64] |= 1 << (item % 64);
        }
        let counts = words.iter().map(|word| word.count_ones());
        let before =
            Vec::from_iter(counts.scan(0, |sum, count| Some(std::mem::replace(sum, *sum + count))));
        let new_number = |item: u32| {
            let (at, bit) = (item as usize / 64, 1 << (item % 64));
            (words[at] & bit != 0).then(|| before[at] + (words[at] & (bit - 1)).count_ones())
        };
        self.renumbered(size, |items| {
            let kept = ItemSet::from_sorted_iter(items.iter().filter_map(new_number));
            kept.expect("the new numbers rise as the old ones do")
        })
    }
}
