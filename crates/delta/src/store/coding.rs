//! Gives codes to a column's values as threads read it, until it proves to have too many.
//!
//! A short field is recognised by its stored bytes, so it is decoded only the first time it is met.

use std::hint::select_unpredictable;
use std::sync::{Mutex, MutexGuard, PoisonError};

use hashbrown::HashMap;

use super::field::{Field, SHORT_SIZES, size_of_field};
use crate::data::{Code, Coded, Column, Datum, TextCache};

/// Stands for one value: a byte for its type, above its content if that is short and otherwise
/// above the content's id. It is never zero, and leaves room for a [`Code`] above it.
type Key = u128;

const KEY_BITS: u32 = Key::BITS - Code::BITS;

/// The most bytes of content that a key holds, and the first serial type that has more.
const SHORT: usize = KEY_BITS as usize / 8 - 1;
const FIRST_LONG: usize = 12 + 2 * (SHORT + 1);

/// In place of a code that takes a search to find.
const UNKNOWN: Code = Code::MAX;

/// The values of one column that any thread has met.
#[derive(Default)]
pub(super) struct Codebook(Mutex<Entries>);

#[derive(Default)]
struct Entries {
    codes: HashMap<Key, Code>,
    values: Vec<Datum>,
}

/// One thread's copy of what it has needed of a [`Codebook`].
pub(super) struct Coder<'a> {
    book: &'a Codebook,
    /// Each key below its code, or zero. Open addressing, at most a quarter full.
    slots: Vec<u128>,
    len: usize,
}

/// Consecutive rows of a column: those that got a code, and then those that did not.
#[derive(Clone, Default)]
pub(super) struct Part {
    pub codes: Vec<Code>,
    pub plain: Column,
}

impl<'a> Coder<'a> {
    pub fn new(book: &'a Codebook) -> Self {
        Self { book, slots: vec![0; 1 << 10], len: 0 }
    }

    /// Pushes the code of each field, up to the first that the book has no room for. Returns how many.
    #[inline]
    pub fn encode(
        &mut self,
        mut fields: impl Iterator<Item = Field> + Clone,
        bytes: &[u8],
        is_real: bool,
        cache: &mut TextCache<'_>,
        codes: &mut Vec<Code>,
    ) -> usize {
        // The first pass does not branch on what it finds, so its misses of the cache overlap.
        let (slots, first) = (self.slots.as_slice(), codes.len());
        codes.extend(fields.clone().map(move |field| {
            let Some(key) = quick_key(field, bytes) else { return UNKNOWN };
            let slot = slots[hash(key) & (slots.len() - 1)];
            select_unpredictable(key_of(slot) == key, code_of(slot), UNKNOWN)
        }));
        let mut row = first;
        while let Some(skipped) = codes[row..].iter().position(|&code| code == UNKNOWN)
            && let Some(field) = fields.nth(skipped)
        {
            row += skipped;
            let key = quick_key(field, bytes).unwrap_or_else(|| any_key(field, bytes, cache));
            match self.find(key).or_else(|| self.learn(key, field.datum(bytes, is_real, cache))) {
                Some(code) => (codes[row], row) = (code, row + 1),
                None => codes.truncate(row),
            }
        }
        codes.len() - first
    }

    #[inline]
    fn find(&self, key: Key) -> Option<Code> {
        Some(self.slots[self.search(key)]).filter(|&slot| slot != 0).map(code_of)
    }

    #[cold]
    fn learn(&mut self, key: Key, value: Datum) -> Option<Code> {
        let code = self.book.code(key, value)?;
        self.len += 1;
        if 4 * self.len > self.slots.len() {
            let larger = vec![0; 4 * self.slots.len()];
            let slots = std::mem::replace(&mut self.slots, larger);
            slots.into_iter().filter(|&slot| slot != 0).for_each(|slot| self.insert(slot));
        }
        self.insert(u128::from(code) << KEY_BITS | key);
        Some(code)
    }

    fn insert(&mut self, slot: u128) {
        let position = self.search(key_of(slot));
        self.slots[position] = slot;
    }

    /// The slot that holds `key`, or else the free one where it belongs.
    #[inline]
    fn search(&self, key: Key) -> usize {
        let mut position = hash(key);
        loop {
            position &= self.slots.len() - 1;
            if key_of(self.slots[position]) == key || self.slots[position] == 0 {
                return position;
            }
            position += 1;
        }
    }
}

impl Codebook {
    /// `None` if `key` is new and the book is full.
    fn code(&self, key: Key, value: Datum) -> Option<Code> {
        let Entries { codes, values } = &mut *self.lock();
        if !codes.contains_key(&key) && values.len() < Coded::MOST_VALUES {
            codes.insert(key, values.len() as Code);
            values.push(value);
        }
        codes.get(&key).copied()
    }

    fn decode(&self, codes: Vec<Code>) -> Column {
        let values = self.lock().values.clone();
        codes.into_iter().map(|code| values[usize::from(code)]).collect()
    }

    fn lock(&self) -> MutexGuard<'_, Entries> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Part {
    /// Moves the rows of `other` to its end. If it is empty, it first makes room for `expected`.
    pub fn append(&mut self, other: &mut Self, book: &Codebook, expected: usize) {
        if self.plain.len() + other.plain.len() == 0 {
            self.codes.reserve(if self.codes.is_empty() { expected } else { 0 });
            return self.codes.append(&mut other.codes);
        }
        for codes in [&mut self.codes, &mut other.codes].into_iter().filter(|it| !it.is_empty()) {
            self.plain.append(&mut book.decode(std::mem::take(codes)), expected);
        }
        self.plain.append(&mut other.plain, expected);
    }

    /// The whole column, which has been appended to this part. It is coded if some value repeats.
    pub fn finish(self, book: &Codebook) -> Column {
        let values = book.lock().values.clone();
        match self.codes.len() {
            0 => self.plain,
            rows if rows == values.len() => book.decode(self.codes),
            _ => Column::Coded(Coded::new(self.codes, values)),
        }
    }
}

/// `None` for a long field, and for one so near the end of `bytes` that no whole word can be read.
#[inline(always)]
fn quick_key(field: Field, bytes: &[u8]) -> Option<Key> {
    let word = bytes.get(field.start as usize..field.start as usize + size_of::<Key>())?;
    let content = CONTENT_MASKS.get(field.serial_type as usize)?;
    Some(type_key(field.serial_type) | Key::from_le_bytes(word.try_into().ok()?) & content)
}

#[inline(never)]
fn any_key(field: Field, bytes: &[u8], cache: &mut TextCache<'_>) -> Key {
    let (rest, size) = (&bytes[field.start as usize..], size_of_field(field.serial_type));
    if size > SHORT {
        let text_or_blob = FIRST_LONG as u32 + field.serial_type % 2;
        return type_key(text_or_blob) | Key::from(cache.intern_prefix(rest, size));
    }
    let content = rest[..size].iter().rfold(0, |key, &byte| key << 8 | Key::from(byte));
    type_key(field.serial_type) | content
}

#[inline(always)]
fn type_key(serial_type: u32) -> Key {
    Key::from(serial_type + 1) << (8 * SHORT)
}

/// By serial type, the bits of a key that short content takes.
const CONTENT_MASKS: [Key; FIRST_LONG] = {
    let (mut masks, mut at) = ([0; FIRST_LONG], 0);
    while at < FIRST_LONG {
        if SHORT_SIZES[at] as usize <= SHORT {
            masks[at] = (1 << (8 * SHORT_SIZES[at])) - 1;
        }
        at += 1;
    }
    masks
};

#[inline(always)]
fn hash(key: Key) -> usize {
    let low = u128::from(key as u64 ^ 0x9e37_79b9_7f4a_7c15);
    let product = low * (key >> 64 ^ 0xd6e8_feb8_6659_fd93);
    ((product >> 64) as u64 ^ product as u64) as usize
}

#[inline(always)]
fn key_of(slot: u128) -> Key {
    slot & ((1 << KEY_BITS) - 1)
}

#[inline(always)]
fn code_of(slot: u128) -> Code {
    (slot >> KEY_BITS) as Code
}
