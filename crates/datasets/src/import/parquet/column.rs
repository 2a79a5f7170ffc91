//! Reading a column's values in batches.

use std::collections::BTreeSet;

use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::data_type::DataType;
use parquet::errors::{ParquetError, Result};
use parquet::schema::types::ColumnDescPtr;
use qprice_db::Value;

use super::types::{Converted, Meaning, real};

/// The Julian day of 1 January 1970, from which an INT96 counts.
const JULIAN_EPOCH: i128 = 2_440_588;
const NANOSECONDS_A_DAY: i128 = 86_400_000_000_000;

pub struct Column {
    pub name: String,
    /// Its place among the leaves of the file's schema.
    pub index: usize,
    /// What happened to values that SQLite cannot hold as they are.
    pub caveats: BTreeSet<&'static str>,
    leaf: ColumnDescPtr,
    meaning: Meaning,
}

impl Column {
    pub fn new(name: String, index: usize, leaf: ColumnDescPtr, meaning: Meaning) -> Self {
        Self { name, index, caveats: BTreeSet::new(), leaf, meaning }
    }

    pub fn sqlite_type(&self) -> &'static str {
        self.meaning.sqlite_type()
    }

    /// The next `count` values.
    pub fn read(&mut self, reader: &mut ColumnReader, count: usize) -> Result<Vec<Value>> {
        use ColumnReader::*;
        let meaning = self.meaning;
        let is_unsigned = meaning == Meaning::Unsigned;
        match reader {
            BoolColumnReader(it) => self.batch(it, count, |&truth| meaning.integer(truth.into())),
            Int32ColumnReader(it) if is_unsigned => {
                self.batch(it, count, |&n| meaning.integer(n.cast_unsigned().into()))
            }
            Int64ColumnReader(it) if is_unsigned => {
                self.batch(it, count, |&n| meaning.integer(n.cast_unsigned().into()))
            }
            Int32ColumnReader(it) => self.batch(it, count, |&n| meaning.integer(n.into())),
            Int64ColumnReader(it) => self.batch(it, count, |&n| meaning.integer(n.into())),
            Int96ColumnReader(it) => self.batch(it, count, |moment| {
                let [low, high, day] = [0, 1, 2].map(|word| i128::from(moment.data()[word]));
                meaning.integer((day - JULIAN_EPOCH) * NANOSECONDS_A_DAY + (high << 32) + low)
            }),
            // The shortest decimal that gives the float back: 0.1, not 0.10000000149.
            FloatColumnReader(it) => {
                self.batch(it, count, |x| real(x.to_string().parse().unwrap_or(f64::NAN)))
            }
            DoubleColumnReader(it) => self.batch(it, count, |&x| real(x)),
            ByteArrayColumnReader(it) => self.batch(it, count, |bytes| meaning.bytes(bytes.data())),
            FixedLenByteArrayColumnReader(it) => {
                self.batch(it, count, |bytes| meaning.bytes(bytes.data()))
            }
        }
    }

    fn batch<T: DataType>(
        &mut self,
        reader: &mut ColumnReaderImpl<T>,
        count: usize,
        convert: impl Fn(&T::T) -> Converted,
    ) -> Result<Vec<Value>> {
        let (mut levels, mut present) = (Vec::new(), Vec::new());
        let (read, ..) = reader.read_records(count, Some(&mut levels), None, &mut present)?;
        if read < count {
            return Err(ParquetError::General(format!("the column `{}` ends too soon", self.name)));
        }
        // A value is present where its definition level is the highest; a required column has none.
        let (defined, mut present) = (self.leaf.max_def_level(), present.iter());
        levels.resize(count, defined);
        let cell = |&level: &i16| {
            let Some(value) = (level == defined).then(|| present.next()).flatten() else {
                return Value::Null;
            };
            let (value, caveat) = convert(value);
            self.caveats.extend(caveat);
            value
        };
        Ok(levels.iter().map(cell).collect())
    }
}
