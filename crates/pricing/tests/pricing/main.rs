//! The crate through its public interface, on constructed and on seeded random instances.

mod books;
mod cases;
mod constructions;
mod embedding;
mod extremes;
mod guarantees;
mod holdout;
mod large;
mod learned;
mod notes;
mod optimum;
mod points;
mod solvers;
mod valuations;
mod version_2;
mod whole;
