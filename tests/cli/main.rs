//! Runs the real executable, as a user would. One module for each command.

mod frame;
mod sandbox;
