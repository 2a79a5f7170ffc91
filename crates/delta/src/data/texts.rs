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
    /// Packed, so that a few thousand stay in the processor's cache. The first matches no text.
    recent: Vec<Recent>,
    /// By hash, two positions in `recent`, so that two common texts do not turn each other out.
    slots: Vec<[u16; 2]>,
}

/// A text's first [`HEAD`] bytes, padded with zeros, with its length and its id.
#[derive(Clone, Copy)]
struct Recent {
    head: [u64; 2],
    len: u32,
    id: TextId,
}

const HEAD: usize = 16;

impl<'a> TextCache<'a> {
    const SLOT_BITS: u32 = 14;

    pub fn new(texts: &'a Texts) -> Self {
        let nothing = Recent { head: [0; 2], len: u32::MAX, id: 0 };
        Self { texts, recent: vec![nothing], slots: vec![[0; 2]; 1 << Self::SLOT_BITS] }
    }

    pub fn texts(&self) -> &'a Texts {
        self.texts
    }

    pub fn intern(&mut self, bytes: &[u8]) -> TextId {
        self.intern_prefix(bytes, bytes.len())
    }

    /// Interns the first `len` of `bytes`. With more after them, no branch depends on the length.
    #[inline(always)]
    pub fn intern_prefix(&mut self, bytes: &[u8], len: usize) -> TextId {
        let head = bytes.first_chunk().map_or_else(|| padded(bytes), |it| u128::from_le_bytes(*it));
        let (head, text) = (head & HEAD_MASKS[len.min(HEAD)], &bytes[..len]);
        let head = [head as u64, (head >> 64) as u64];
        let tail = text.last_chunk().filter(|_| len > HEAD).map_or(0, |it| u64::from_le_bytes(*it));
        let mixed = (head[0].wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(32) ^ head[1] ^ tail)
            .wrapping_mul(0xd6e8_feb8_6659_fd93);
        let slot = (mixed >> (64 - Self::SLOT_BITS)) as usize;
        for position in self.slots[slot] {
            let known = &self.recent[usize::from(position)];
            if (known.head[0] == head[0] && known.head[1] == head[1] && known.len as usize == len)
                && (len <= HEAD || self.texts.bytes(known.id) == text)
            {
                return known.id;
            }
        }
        self.remember(slot, head, text)
    }

    #[inline(never)]
    fn remember(&mut self, slot: usize, head: [u64; 2], text: &[u8]) -> TextId {
        if self.recent.len() == self.slots.len() {
            self.recent.truncate(1);
            self.slots.fill([0; 2]);
        }
        let id = self.texts.intern(text);
        self.slots[slot] = [self.recent.len() as u16, self.slots[slot][0]];
        self.recent.push(Recent { head, len: text.len() as u32, id });
        id
    }
}

/// Fewer than [`HEAD`] bytes as one number.
#[inline(never)]
fn padded(bytes: &[u8]) -> u128 {
    bytes.iter().rfold(0, |head, &byte| head << 8 | u128::from(byte))
}

/// By length, the bits of a head that belong to the text.
const HEAD_MASKS: [u128; HEAD + 1] = {
    let (mut masks, mut len) = ([0; HEAD + 1], 1);
    while len <= HEAD {
        masks[len] = masks[len - 1] << 8 | 0xff;
        len += 1;
    }
    masks
};

fn spread(short_hash: u32) -> u64 {
    u64::from(short_hash).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

fn trim_spaces(bytes: &[u8]) -> &[u8] {
    &bytes[..bytes.iter().rposition(|&byte| byte != b' ').map_or(0, |last| last + 1)]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_cache_gives_the_ids_of_the_dictionary_also_after_it_has_filled() {
        let texts = Texts::default();
        let mut cache = TextCache::new(&texts);
        // These differ in their length alone, in their head, or between their head and their tail.
        let words = (0..20_000).flat_map(|n: usize| {
            ["\0".repeat(n % 40), format!("{n}"), format!("{:16}{n:05}{:8}", "", "")]
        });
        for word in words.clone().chain(words) {
            let (id, followed) = (texts.intern(word.as_bytes()), format!("{word}{:-<16}", ""));
            assert_eq!(cache.intern(word.as_bytes()), id, "{word:?}");
            assert_eq!(cache.intern_prefix(followed.as_bytes(), word.len()), id, "{word:?}");
        }
    }
}
