//! Prints TPC-H's queries in their standard text. `docs/dialects.md` checks their translation.

#[path = "../tests/dialect/tpch.rs"]
mod tpch;

fn main() {
    println!("{}", tpch::standard_text());
}
