//! Seeded choices.

use std::cell::RefCell;
use std::ops::RangeInclusive;

use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// A random generator that can be rolled through a shared reference, as in nested `format!` calls.
pub struct Dice(RefCell<ChaCha8Rng>);

impl Dice {
    pub fn new(seed: u64, stream: u64) -> Self {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        random.set_stream(stream);
        Self(RefCell::new(random))
    }

    pub fn within(&self, range: RangeInclusive<usize>) -> usize {
        self.0.borrow_mut().random_range(range)
    }

    /// A number from 0 to 99.
    pub fn roll(&self) -> usize {
        self.within(0..=99)
    }

    pub fn chance(&self, percent: usize) -> bool {
        self.roll() < percent
    }

    pub fn one<'a, T>(&self, choices: &'a [T]) -> &'a T {
        &choices[self.within(0..=choices.len() - 1)]
    }

    /// One of the choices that `|` separates.
    pub fn word(&self, choices: &'static str) -> &'static str {
        self.one::<&str>(&choices.split('|').collect::<Vec<_>>())
    }

    /// The text that `make` gives, or more often none.
    pub fn maybe<T: Into<String>>(&self, percent: usize, make: impl FnOnce() -> T) -> String {
        if self.chance(percent) { make().into() } else { String::new() }
    }

    /// Up to `count` different choices.
    pub fn some<T: Clone>(&self, count: RangeInclusive<usize>, choices: &[T]) -> Vec<T> {
        let mut chosen = choices.to_vec();
        chosen.shuffle(&mut *self.0.borrow_mut());
        chosen.truncate(self.within(count));
        chosen
    }

    /// Several texts, separated by commas.
    pub fn list(&self, count: RangeInclusive<usize>, make: impl FnMut() -> String) -> String {
        std::iter::repeat_with(make).take(self.within(count)).collect::<Vec<_>>().join(", ")
    }
}
