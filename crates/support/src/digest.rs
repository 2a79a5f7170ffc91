//! Hashes that are the same on every machine and in every release, unlike those of `std`.

use qprice_db::Value;
use smallvec::SmallVec;
use xxhash_rust::xxh3::xxh3_128;

use crate::{Cells, Change, Neighbour};

/// Collects values so that different sequences of them give different bytes, and hashes those.
#[derive(Default)]
pub(crate) struct Digest(Vec<u8>);

impl Digest {
    pub fn finish(&self) -> u128 {
        xxh3_128(&self.0)
    }

    pub fn number(&mut self, number: u64) -> &mut Self {
        self.0.extend(number.to_le_bytes());
        self
    }

    pub fn bytes(&mut self, bytes: &[u8]) -> &mut Self {
        self.number(bytes.len() as u64).0.extend(bytes);
        self
    }

    pub fn value(&mut self, value: &Value) -> &mut Self {
        match value {
            Value::Null => self.tag(b'n'),
            Value::Integer(integer) => self.tag(b'i').number(integer.cast_unsigned()),
            // Adding zero turns -0.0 into 0.0, which is the same value.
            Value::Real(real) => self.tag(b'r').number((real + 0.0).to_bits()),
            Value::Text(text) => self.tag(b't').bytes(text),
            Value::Blob(blob) => self.tag(b'b').bytes(blob),
        }
    }

    pub fn neighbour(&mut self, neighbour: &Neighbour) -> &mut Self {
        for change in &neighbour.changes {
            match change {
                Change::Update { key, set, .. } => self.tag(b'U').cells(key).cells(set),
                Change::Insert { row, .. } => self.tag(b'I').cells(row),
                Change::Delete { key, .. } => self.tag(b'D').cells(key),
            }
            .bytes(change.table().as_bytes());
        }
        self.tag(b'.')
    }

    /// The order of an object's members means nothing in JSON, and tools change it.
    fn cells(&mut self, cells: &Cells) -> &mut Self {
        let mut cells: SmallVec<[_; 4]> = cells.iter().collect();
        cells.sort_by_key(|(name, _)| name);
        self.number(cells.len() as u64);
        cells.iter().fold(self, |digest, (name, value)| digest.bytes(name.as_bytes()).value(value))
    }

    fn tag(&mut self, tag: u8) -> &mut Self {
        self.0.push(tag);
        self
    }
}
