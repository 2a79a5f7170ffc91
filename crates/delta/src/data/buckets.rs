//! Numbers grouped by a small integer.

/// For each bucket, its members in the order that they were given.
#[derive(Debug, Default)]
pub(crate) struct Buckets {
    starts: Vec<u32>,
    members: Vec<u32>,
}

impl Buckets {
    /// Puts each position of `buckets` into the bucket named there.
    pub fn of_positions(buckets: &[u32]) -> Self {
        Self::new(buckets, 0..buckets.len() as u32)
    }

    /// Puts each of `members` into the bucket at the same position of `buckets`.
    pub fn new(buckets: &[u32], members: impl Iterator<Item = u32>) -> Self {
        let count = buckets.iter().max().map_or(0, |&last| last as usize + 1);
        Self::sorting(count, buckets.iter().copied(), members)
    }

    /// Likewise, where all buckets are below `count`.
    pub fn sorting(
        count: usize,
        buckets: impl ExactSizeIterator<Item = u32> + Clone,
        members: impl Iterator<Item = u32>,
    ) -> Self {
        // A counting sort. Shifting the counts by two lets `starts` serve as the cursors too.
        let mut starts = vec![0; count + 2];
        buckets.clone().for_each(|bucket| starts[bucket as usize + 2] += 1);
        let mut total = 0;
        for start in &mut starts {
            total += *start;
            *start = total;
        }
        let mut sorted = vec![0; buckets.len()];
        for (bucket, member) in buckets.zip(members) {
            let cursor = &mut starts[bucket as usize + 1];
            sorted[*cursor as usize] = member;
            *cursor += 1;
        }
        starts.pop();
        Self { starts, members: sorted }
    }

    /// The members of a bucket; none if there is no such bucket.
    #[inline]
    pub fn get(&self, bucket: u32) -> &[u32] {
        match self.starts.get(bucket as usize..) {
            Some(&[start, end, ..]) => &self.members[start as usize..end as usize],
            _ => &[],
        }
    }

    /// The buckets that have members.
    pub fn filled(&self) -> impl Iterator<Item = u32> {
        let sizes = self.starts.windows(2).zip(0..);
        sizes.filter_map(|(range, bucket)| (range[0] < range[1]).then_some(bucket))
    }

    /// Sorts each bucket.
    pub fn sort_by(&mut self, mut compare: impl FnMut(u32, u32) -> std::cmp::Ordering) {
        for range in self.starts.windows(2) {
            let members = &mut self.members[range[0] as usize..range[1] as usize];
            members.sort_unstable_by(|&a, &b| compare(a, b));
        }
    }
}
