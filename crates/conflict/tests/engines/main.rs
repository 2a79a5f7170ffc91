//! Both engines against cases worked out on paper, and against each other.

mod complete;
mod databases;
mod driver;
mod golden;
#[path = "../harness/mod.rs"]
mod harness;
mod limits;
mod long_lived;
mod plans;
mod random;
