//! End-to-end tests, through the facade.

mod explore;
mod fixtures;
mod pools;
mod shared;
mod sql;
