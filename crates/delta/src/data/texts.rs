//! The dictionary of all text and blobs, shared by every column and thread.

use std::cell::Cell;
use std::cmp::Ordering;
use std::hash::BuildHasher;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::{Acquire, Release};
use std::sync::{Mutex, PoisonError};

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
}

struct Entry {
    bytes: Box<[u8]>,
    /// Its key under NOCASE, once asked for.
    folded: AtomicU32,
}

impl Texts {
    pub fn intern(&self, bytes: &[u8]) -> TextId {
        self.intern_hashed(bytes, hash(bytes), || {})
    }

    /// Also adds to `made` roughly the memory that this took.
    pub fn intern_counting(&self, bytes: &[u8], made: &Cell<usize>) -> TextId {
        self.intern_hashed(bytes, hash(bytes), || {
            made.set(made.get() + bytes.len() + 2 * size_of::<Entry>())
        })
    }

    fn intern_hashed(&self, bytes: &[u8], hash: u64, on_new: impl FnOnce()) -> TextId {
        let (shard, short) = (&self.shards[(hash >> 32) as usize % SHARDS], hash as u32);
        let spread = |short: u32| u64::from(short).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let mut shard = shard.lock().unwrap_or_else(PoisonError::into_inner);
        let same = |&(id, other): &(TextId, u32)| other == short && self.bytes(id) == bytes;
        let entry = shard.entry(spread(short), same, |&(_, short)| spread(short));
        let add = || {
            on_new();
            let entry = Entry { bytes: bytes.into(), folded: AtomicU32::new(NOT_YET) };
            (self.entries.push(entry) as TextId, short)
        };
        entry.or_insert_with(add).get().0
    }

    /// Whether any entry passes `test`.
    pub fn any(&self, test: impl Fn(&[u8]) -> bool) -> bool {
        self.entries.iter().any(|(_, entry)| test(&entry.bytes))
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
    slots: Vec<Option<(&'a [u8], TextId)>>,
}

impl<'a> TextCache<'a> {
    const SLOTS: usize = 1 << 15;

    pub fn new(texts: &'a Texts) -> Self {
        Self { texts, slots: vec![None; Self::SLOTS] }
    }

    pub fn texts(&self) -> &'a Texts {
        self.texts
    }

    #[inline]
    pub fn intern(&mut self, bytes: &[u8]) -> TextId {
        let hash = hash(bytes);
        match &mut self.slots[hash as usize % Self::SLOTS] {
            Some((known, id)) if *known == bytes => *id,
            slot => {
                let id = self.texts.intern_hashed(bytes, hash, || {});
                *slot = Some((self.texts.bytes(id), id));
                id
            }
        }
    }
}

#[inline]
fn hash(bytes: &[u8]) -> u64 {
    foldhash::fast::FixedState::default().hash_one(bytes)
}

fn trim_spaces(bytes: &[u8]) -> &[u8] {
    &bytes[..bytes.iter().rposition(|&byte| byte != b' ').map_or(0, |last| last + 1)]
}
