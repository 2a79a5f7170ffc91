//! Both engines against cases worked out on paper, and against each other.

mod driver;
mod golden;
#[path = "../harness/mod.rs"]
mod harness;
mod random;
