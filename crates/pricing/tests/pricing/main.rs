//! The crate through its public interface, on constructed and on seeded random instances.

mod books;
mod cases;
mod constructions;
mod extremes;
mod guarantees;
mod optimum;
mod valuations;
