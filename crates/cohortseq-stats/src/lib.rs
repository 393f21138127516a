//! Statistics of sequences in time. Each takes any [`Sequences`](cohortseq_core::Sequences) and gives a table.

mod describe;
mod error;

pub use describe::{Describe, Description};
pub use error::StatsError;
