//! Things that are built on first use and then shared between queries.

use std::hash::Hash;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use hashbrown::HashMap;

type Slot<V> = Arc<Mutex<Option<Arc<V>>>>;

/// A thread that asks for what another is building waits for it.
pub(super) struct Cache<K, V> {
    slots: Mutex<HashMap<K, Slot<V>>>,
    /// When it has this many entries it forgets them all, which bounds its memory.
    capacity: usize,
}

impl<K: Clone + Eq + Hash, V> Cache<K, V> {
    pub fn new(capacity: usize) -> Self {
        Self { slots: Mutex::default(), capacity }
    }

    pub fn contains(&self, key: &K) -> bool {
        lock(&self.slots).contains_key(key)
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
        let mut slots = lock(&self.slots);
        if let Some(slot) = slots.get(key) {
            return slot.clone();
        }
        if slots.len() >= self.capacity {
            slots.clear();
        }
        slots.entry(key.clone()).or_default().clone()
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
