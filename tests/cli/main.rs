//! Runs the real executable, as a user would. One module for each command.

mod exchange;
mod frame;
mod quote;
mod sandbox;
mod support;
