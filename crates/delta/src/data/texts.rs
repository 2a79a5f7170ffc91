//! The dictionary of all text and blobs, shared by every column and thread.

use std::cell::Cell;
use std::cmp::Ordering;
use std::hash::BuildHasher;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicU32, AtomicUsize};
use std::sync::{Mutex, MutexGuard, PoisonError};

use hashbrown::HashTable;
use qprice_db::Collation;

/// Stands for a string of bytes: two are equal exactly when their bytes are.
pub(crate) type TextId = u32;

const SHARDS: usize = 16;
const NOT_YET: TextId = TextId::MAX;

/// An append-only dictionary. Reading takes no lock.
#[derive(Default)]
pub(crate) struct Texts {
    entries: boxcar::Vec<Entry>,
    /// Each id beside part of its hash, so that a table grows without reading the bytes again.
    shards: [Mutex<HashTable<(TextId, u32)>>; SHARDS],
    computed_bytes: AtomicUsize,
}

struct Entry {
    bytes: Box<[u8]>,
    /// Its key under NOCASE, once asked for.
    folded: AtomicU32,
}

impl Texts {
    pub fn intern(&self, bytes: &[u8]) -> TextId {
        self.intern_then(bytes, || {})
    }

    /// Interns text that a query has made, and adds to `made` roughly the memory that this took.
    pub fn intern_computed(&self, bytes: &[u8], made: &Cell<usize>) -> TextId {
        self.intern_then(bytes, || {
            let size = bytes.len() + 2 * size_of::<Entry>();
            made.set(made.get() + size);
            self.computed_bytes.fetch_add(size, Relaxed);
        })
    }

    /// Roughly the memory that text made by queries takes.
    pub fn computed_bytes(&self) -> usize {
        self.computed_bytes.load(Relaxed)
    }

    pub fn contains(&self, bytes: &[u8]) -> bool {
        let (shard, short) = self.shard(bytes);
        shard.find(spread(short), |&(id, _)| self.bytes(id) == bytes).is_some()
    }

    fn intern_then(&self, bytes: &[u8], on_new: impl FnOnce()) -> TextId {
        let (mut shard, short) = self.shard(bytes);
        let same = |&(id, other): &(TextId, u32)| other == short && self.bytes(id) == bytes;
        let entry = shard.entry(spread(short), same, |&(_, short)| spread(short));
        let add = || {
            on_new();
            let entry = Entry { bytes: bytes.into(), folded: AtomicU32::new(NOT_YET) };
            (self.entries.push(entry) as TextId, short)
        };
        entry.or_insert_with(add).get().0
    }

    /// The table in which `bytes` belong, and the part of their hash that it keeps.
    fn shard(&self, bytes: &[u8]) -> (MutexGuard<'_, HashTable<(TextId, u32)>>, u32) {
        let hash = foldhash::fast::FixedState::default().hash_one(bytes);
        let shard = &self.shards[(hash >> 32) as usize % SHARDS];
        (shard.lock().unwrap_or_else(PoisonError::into_inner), hash as u32)
    }

    #[inline]
    pub fn bytes(&self, id: TextId) -> &[u8] {
        &self.entries[id as usize].bytes
    }

    /// The text that stands for all those equal to `id` under `collation`, and sorts as they do.
    #[inline]
    pub fn key(&self, id: TextId, collation: Collation) -> TextId {
        match collation {
            Collation::NoCase => self.folded(id),
            Collation::RTrim => self.intern(trim_spaces(self.bytes(id))),
            Collation::Binary | Collation::Unknown => id,
        }
    }

    #[inline]
    pub fn compare(&self, a: TextId, b: TextId, collation: Collation) -> Ordering {
        if a == b {
            return Ordering::Equal;
        }
        self.bytes(self.key(a, collation)).cmp(self.bytes(self.key(b, collation)))
    }

    fn folded(&self, id: TextId) -> TextId {
        let entry = &self.entries[id as usize];
        let mut folded = entry.folded.load(Acquire);
        if folded == NOT_YET {
            let mut bytes = entry.bytes.to_ascii_lowercase();
            // NOCASE looks at nothing but the length beyond a NUL.
            bytes.iter_mut().skip_while(|byte| **byte != 0).for_each(|byte| *byte = 0);
            folded = self.intern(&bytes);
            entry.folded.store(folded, Release);
        }
        folded
    }
}

/// One thread's memory of recent ids, which spares columns with few values the dictionary's locks.
pub(crate) struct TextCache<'a> {
    texts: &'a Texts,
    pairs: Vec<Pair>,
}

/// Each text has two slots, so that two common ones do not keep turning each other out. Both are in
/// one line of the processor's cache.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Pair([(Ends, TextId); 2]);

/// The length of some bytes, with the first and last few of them: all of them, for up to 16.
#[derive(Clone, Copy, PartialEq)]
struct Ends {
    first: u64,
    last: u64,
    len: usize,
}

impl Ends {
    #[inline]
    fn of(bytes: &[u8]) -> Self {
        let (first, last) = match (bytes.first_chunk(), bytes.last_chunk()) {
            (Some(first), Some(last)) => (u64::from_le_bytes(*first), u64::from_le_bytes(*last)),
            _ => match (bytes.first_chunk(), bytes.last_chunk(), bytes) {
                (Some(first), Some(last), _) => {
                    (u32::from_le_bytes(*first).into(), u32::from_le_bytes(*last).into())
                }
                (.., []) => (0, 0),
                _ => (
                    bytes[0].into(),
                    u64::from(bytes[bytes.len() / 2]) << 8 | u64::from(bytes[bytes.len() - 1]),
                ),
            },
        };
        Self { first, last, len: bytes.len() }
    }
}

impl<'a> TextCache<'a> {
    const PAIR_BITS: u32 = 13;

    pub fn new(texts: &'a Texts) -> Self {
        let unused = (Ends { first: 0, last: 0, len: usize::MAX }, 0);
        Self { texts, pairs: vec![Pair([unused; 2]); 1 << Self::PAIR_BITS] }
    }

    pub fn texts(&self) -> &'a Texts {
        self.texts
    }

    #[inline(always)]
    pub fn intern(&mut self, bytes: &[u8]) -> TextId {
        let ends = Ends::of(bytes);
        let mixed = (ends.first.wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(32) ^ ends.last)
            .wrapping_mul(0xd6e8_feb8_6659_fd93);
        let Pair(slots) = &mut self.pairs[(mixed >> (64 - Self::PAIR_BITS)) as usize];
        for &(known, id) in &*slots {
            if known == ends && (ends.len <= 16 || self.texts.bytes(id) == bytes) {
                return id;
            }
        }
        let id = self.texts.intern(bytes);
        *slots = [(ends, id), slots[0]];
        id
    }
}

fn spread(short_hash: u32) -> u64 {
    u64::from(short_hash).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

fn trim_spaces(bytes: &[u8]) -> &[u8] {
    &bytes[..bytes.iter().rposition(|&byte| byte != b' ').map_or(0, |last| last + 1)]
}
