//! The `qprice` command: arguments, progress and printing around the library crates.

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() {}
