use arrow::error::ArrowError;
use cohortseq_core::{CoreError, UnknownName};

/// What can go wrong in computing a statistic.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum StatsError {
    /// The cohort could not be read, or lacks a feature.
    #[error(transparent)]
    Core(#[from] CoreError),
}

impl From<UnknownName> for StatsError {
    fn from(error: UnknownName) -> Self {
        Self::Core(error.into())
    }
}

impl From<ArrowError> for StatsError {
    fn from(error: ArrowError) -> Self {
        Self::Core(error.into())
    }
}
