//! The crate through its public interface, on constructed and on seeded random instances.

mod books;
mod cases;
mod constructions;
mod embedding;
mod extremes;
mod guarantees;
mod notes;
mod optimum;
mod points;
mod valuations;
