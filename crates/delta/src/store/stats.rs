//! Exact facts about the values of a stored column.

use hashbrown::HashSet;
use qprice_db::{Collation, is_clock_word};

use super::Relation;
use crate::data::{Column, Datum, Texts};

/// Which kinds of value a column holds, and how large its numbers are.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Stats {
    pub has_integer: bool,
    /// A real that equals some integer.
    pub has_whole: bool,
    pub has_fraction: bool,
    pub has_negative_zero: bool,
    pub has_text: bool,
    pub has_blob: bool,
    /// Text or a blob on which a date function fails.
    pub has_clock_word: bool,
    /// Whether two of its texts may differ in case alone.
    pub varies_in_case: bool,
    /// No number is further from zero.
    pub magnitude: f64,
}

impl Stats {
    pub(super) fn of(
        relations: [&Relation; 2],
        column: usize,
        collation: Collation,
        texts: &Texts,
    ) -> Self {
        let mut stats = Self::default();
        for relation in relations {
            match relation.column(column) {
                Column::Ints(ints) => stats.add_narrow_ints(ints),
                Column::Reals(reals) => stats.add_reals(reals),
                Column::Texts(_) => {
                    relation.vocabulary(column).iter().for_each(|&word| stats.add(word, texts))
                }
                other => other.for_each_value(|datum| stats.add(datum, texts)),
            }
        }
        if collation == Collation::NoCase {
            let words = relations.iter().flat_map(|it| Vec::clone(&it.vocabulary(column)));
            let words: HashSet<u32> = words.map(|word| word.word() as u32).collect();
            let folded: HashSet<_> = words.iter().map(|&word| texts.key(word, collation)).collect();
            stats.varies_in_case = folded.len() < words.len();
        }
        stats
    }

    /// Allows what either does.
    pub(super) fn or(self, other: Self) -> Self {
        Self {
            has_integer: self.has_integer || other.has_integer,
            has_whole: self.has_whole || other.has_whole,
            has_fraction: self.has_fraction || other.has_fraction,
            has_negative_zero: self.has_negative_zero || other.has_negative_zero,
            has_text: self.has_text || other.has_text,
            has_blob: self.has_blob || other.has_blob,
            has_clock_word: self.has_clock_word || other.has_clock_word,
            varies_in_case: self.varies_in_case || other.varies_in_case,
            magnitude: self.magnitude.max(other.magnitude),
        }
    }

    fn add(&mut self, datum: Datum, texts: &Texts) {
        match datum {
            Datum::Null => {}
            Datum::Int(int) => {
                self.has_integer = true;
                self.magnitude = self.magnitude.max((int as f64).abs());
            }
            Datum::Real(real) => self.add_reals(&[real]),
            Datum::Text(id) => {
                (self.has_text, self.varies_in_case) = (true, true);
                self.has_clock_word |= is_clock_word(texts.bytes(id));
            }
            Datum::Blob(id) => {
                self.has_blob = true;
                self.has_clock_word |= is_clock_word(texts.bytes(id));
            }
        }
    }

    /// NULL is NaN, for which every comparison here is false.
    #[inline]
    fn add_reals(&mut self, reals: &[f64]) {
        // Most columns settle these two within a few rows.
        let is_whole = |&real: &f64| real as i64 as f64 == real;
        self.has_whole = self.has_whole || reals.iter().any(is_whole);
        self.has_fraction =
            self.has_fraction || reals.iter().any(|&real| (real as i64 as f64 - real).abs() > 0.0);
        for &real in reals {
            if real.abs() > self.magnitude {
                self.magnitude = real.abs();
            }
            self.has_negative_zero |= real.to_bits() == (-0.0_f64).to_bits();
        }
    }

    fn add_narrow_ints(&mut self, ints: &[i32]) {
        // NULL is the least `i32`, whose absolute value wraps round to itself.
        if let Some(furthest @ 0..) = ints.iter().map(|int| int.wrapping_abs()).max() {
            self.has_integer = true;
            self.magnitude = self.magnitude.max(furthest.into());
        }
    }
}
