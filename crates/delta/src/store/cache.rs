//! Things that are built on first use and then shared between queries.

use std::hash::Hash;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use hashbrown::HashMap;

type Slot<V> = Arc<Mutex<Option<Arc<V>>>>;

/// When it is full it forgets the least recently used entry. A thread that asks for what another is
/// building waits for it.
pub(super) struct Cache<K, V> {
    entries: Mutex<Entries<K, V>>,
    capacity: usize,
}

struct Entries<K, V> {
    /// Each with the number of its last use.
    slots: HashMap<K, (Slot<V>, u64)>,
    uses: u64,
    misses: u64,
}

impl<K: Clone + Eq + Hash, V> Cache<K, V> {
    pub fn new(capacity: usize) -> Self {
        Self {
            entries: Mutex::new(Entries { slots: HashMap::new(), uses: 0, misses: 0 }),
            capacity,
        }
    }

    pub fn contains(&self, key: &K) -> bool {
        lock(&self.entries).slots.contains_key(key)
    }

    /// How often it has been asked for something that it did not have.
    pub fn misses(&self) -> u64 {
        lock(&self.entries).misses
    }

    pub fn get<E>(&self, key: &K, build: impl FnOnce() -> Result<V, E>) -> Result<Arc<V>, E> {
        let slot = self.slot(key);
        let mut slot = lock(&slot);
        match &*slot {
            Some(value) => Ok(value.clone()),
            None => Ok(slot.insert(Arc::new(build()?)).clone()),
        }
    }

    fn slot(&self, key: &K) -> Slot<V> {
        let Entries { slots, uses, misses } = &mut *lock(&self.entries);
        *uses += 1;
        if let Some((slot, last_use)) = slots.get_mut(key) {
            *last_use = *uses;
            return slot.clone();
        }
        *misses += 1;
        if slots.len() >= self.capacity {
            let oldest = slots.values().map(|&(_, last_use)| last_use).min();
            slots.retain(|_, (_, last_use)| Some(*last_use) != oldest);
        }
        slots.entry(key.clone()).or_insert((Slot::default(), *uses)).0.clone()
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_least_recently_used_entry_goes_first() {
        let cache = Cache::new(2);
        for key in ['a', 'b', 'a', 'c'] {
            assert_eq!(cache.get(&key, || Ok::<_, ()>(key)), Ok(key.into()));
        }
        assert_eq!(['a', 'b', 'c'].map(|key| cache.contains(&key)), [true, false, true]);
    }
}
