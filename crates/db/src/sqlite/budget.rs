//! Holds SQLite to a deadline and to an amount of memory, one thread at a time.
//!
//! SQLite's own heap limit is for the whole process, and needs statistics whose lock stops threads
//! from running side by side. So SQLite is given an allocator that counts for each thread instead.

#![allow(unsafe_code)]

use std::alloc::{self, Layout};
use std::cell::Cell;
use std::ffi::{c_int, c_void};
use std::ptr;
use std::sync::OnceLock;
use std::time::Instant;

use rusqlite::ffi;

use crate::{Budget, Exceeded};

/// How many of SQLite's instructions pass between two checks of the budget.
pub(crate) const TICK: u8 = 250;

/// The budget that a thread is working within.
#[derive(Clone, Copy)]
struct Active {
    /// Valid while it is in [`ACTIVE`], which [`Restore`] sees to.
    budget: *const Budget<'static>,
    start: Instant,
    exceeded: Option<Exceeded>,
}

/// The bytes that a thread may still take, and the fewest that it has been left with.
#[derive(Clone, Copy)]
struct Room {
    limit: usize,
    left: usize,
    least: usize,
}

thread_local! {
    static ACTIVE: Cell<Option<Active>> = const { Cell::new(None) };
    static ROOM: Cell<Option<Room>> = const { Cell::new(None) };
}

/// Puts the enclosing budget back, also when the work panics.
struct Restore(Option<Active>, Option<Room>);

impl Drop for Restore {
    fn drop(&mut self) {
        ACTIVE.set(self.0);
        ROOM.set(self.1);
    }
}

/// Does `work` within `budget`, and says which limit it ran into, if any.
pub(crate) fn within<T>(budget: &Budget<'_>, work: impl FnOnce() -> T) -> (T, Option<Exceeded>) {
    let limit = budget.limits.memory;
    let active =
        Active { budget: ptr::from_ref(budget).cast(), start: Instant::now(), exceeded: None };
    let room = Room { limit, left: limit, least: limit };
    let _restore = Restore(ACTIVE.replace(Some(active)), ROOM.replace(Some(room)));
    let result = work();
    (result, ACTIVE.get().and_then(|active| active.exceeded))
}

/// Whether this thread has passed a limit. Some functions, such as `group_concat`, carry on after
/// they are refused memory, and have to be stopped too.
pub(crate) fn is_spent() -> bool {
    let Some(Active { budget, start, exceeded }) = ACTIVE.get() else { return false };
    // SAFETY: SQLite's callbacks cannot borrow, but they run inside the call of `within` that does.
    let budget = unsafe { &*budget };
    exceeded.is_some() || budget.check_since(start).map_err(record).is_err()
}

/// The most bytes that this thread has held at once within its budget.
pub(crate) fn peak() -> usize {
    ROOM.get().map_or(0, |room| room.limit - room.least)
}

/// Makes room in `list` for `more` items. If the system has none, that is an error and no abort.
/// It grows by a quarter, since no budget counts the room that is to spare.
#[inline]
pub(crate) fn reserve<T>(list: &mut Vec<T>, more: usize) -> rusqlite::Result<()> {
    if list.capacity() - list.len() >= more {
        return Ok(());
    }
    list.try_reserve_exact(more.max(list.len() / 4)).map_err(|_| {
        record(Exceeded::SystemMemory);
        stopped()
    })
}

/// The error with which work outside SQLite gives up. [`within`] reports the reason.
pub(crate) fn stopped() -> rusqlite::Error {
    rusqlite::Error::SqliteFailure(ffi::Error::new(ffi::SQLITE_INTERRUPT), None)
}

/// Counts `bytes` against this thread's budget. Returns false if there is no room for them.
#[inline]
pub(crate) fn take(bytes: usize) -> bool {
    let Some(room) = ROOM.get() else { return true };
    match room.left.checked_sub(bytes) {
        Some(left) => ROOM.set(Some(Room { left, least: room.least.min(left), ..room })),
        None => record(Exceeded::Memory(room.limit)),
    }
    bytes <= room.left
}

fn give_back(bytes: usize) {
    ROOM.set(ROOM.get().map(|room| Room { left: room.left.saturating_add(bytes), ..room }));
}

#[cold]
fn record(exceeded: Exceeded) {
    ACTIVE.set(ACTIVE.get().map(|active| Active { exceeded: Some(exceeded), ..active }));
}

/// Sets SQLite up for parallel work and for the memory limit, and says whether it was in time to.
///
/// Opening a [`crate::Database`] does this. A program that also uses SQLite in other ways should
/// call it first, because SQLite takes these settings only before its first connection. Without
/// them threads get in each other's way, and the memory limit counts answers alone.
pub fn configure_sqlite() -> bool {
    static CONFIGURED: OnceLock<bool> = OnceLock::new();
    *CONFIGURED.get_or_init(|| {
        let methods = ffi::sqlite3_mem_methods {
            xMalloc: Some(allocate),
            xFree: Some(free),
            xRealloc: Some(reallocate),
            xSize: Some(size),
            xRoundup: Some(round_up),
            xInit: Some(start),
            xShutdown: Some(stop),
            pAppData: ptr::null_mut(),
        };
        // SAFETY: the arguments have the types that these options take, and SQLite copies the
        // methods. Once it is initialised it refuses both calls and changes nothing.
        unsafe {
            ffi::sqlite3_config(ffi::SQLITE_CONFIG_MEMSTATUS, 0 as c_int);
            ffi::sqlite3_config(ffi::SQLITE_CONFIG_MALLOC, &raw const methods) == ffi::SQLITE_OK
        }
    })
}

/// Each block starts with its size. This is also the alignment that SQLite needs.
const HEADER: usize = 8;

fn layout(bytes: usize) -> Layout {
    // SQLite never asks for 2 GB, so the other branch is not taken.
    Layout::from_size_align(HEADER + bytes, HEADER).unwrap_or(Layout::new::<u64>())
}

/// Writes the header of a fresh block, which may be null, and returns the part that SQLite uses.
unsafe fn hand_out(block: *mut u8, bytes: c_int) -> *mut c_void {
    if block.is_null() {
        record(Exceeded::SystemMemory);
        return ptr::null_mut();
    }
    // SAFETY: the caller allocated `block` with `layout`, so it is aligned and holds a header.
    unsafe {
        block.cast::<c_int>().write(bytes);
        block.add(HEADER).cast()
    }
}

unsafe extern "C" fn allocate(bytes: c_int) -> *mut c_void {
    if !take(bytes as usize) {
        return ptr::null_mut();
    }
    // SAFETY: the layout is never empty.
    unsafe { hand_out(alloc::alloc(layout(bytes as usize)), bytes) }
}

unsafe extern "C" fn reallocate(data: *mut c_void, bytes: c_int) -> *mut c_void {
    // SAFETY: SQLite passes only pointers that came from `hand_out`, whose header gives the layout.
    unsafe {
        let (old, new) = (size(data) as usize, bytes as usize);
        if !take(new.saturating_sub(old)) {
            return ptr::null_mut();
        }
        give_back(old.saturating_sub(new));
        hand_out(alloc::realloc(data.cast::<u8>().sub(HEADER), layout(old), HEADER + new), bytes)
    }
}

unsafe extern "C" fn free(data: *mut c_void) {
    // SAFETY: as in `reallocate`.
    unsafe {
        let bytes = size(data) as usize;
        give_back(bytes);
        alloc::dealloc(data.cast::<u8>().sub(HEADER), layout(bytes));
    }
}

unsafe extern "C" fn size(data: *mut c_void) -> c_int {
    // SAFETY: as in `reallocate`.
    unsafe { data.cast::<u8>().sub(HEADER).cast::<c_int>().read() }
}

extern "C" fn round_up(bytes: c_int) -> c_int {
    (bytes + 7) & !7
}

extern "C" fn start(_: *mut c_void) -> c_int {
    ffi::SQLITE_OK
}

extern "C" fn stop(_: *mut c_void) {}
