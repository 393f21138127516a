//! Lazy views of cohortseq stores, with SQL.
//!
//! A [`SequencePool`] is immutable and cheap to clone. Its methods give new pools and never change a store. What
//! changes entities runs batch by batch when the pool is read; what is known once per individual (who is selected,
//! T0, static features) is worked out at once and kept in memory.

mod error;
mod features;
mod merge;
mod pool;
mod split;
mod sql;
mod view;

pub use datafusion;
pub use error::PoolError;
pub use merge::OnDuplicate;
pub use pool::SequencePool;
pub use split::Split;
