//! Reads tables as people have them into cohortseq's Parquet store.
//!
//! A [`StoreBuilder`] takes [`Source`]s and the [`Columns`] to read from them, and writes a [`Store`]: a folder of
//! Parquet files, sorted by id, that other tools can read too. Whatever it guessed or left out is in its
//! [`BuildReport`].

mod build;
mod error;
mod format;
pub mod limits;
mod parse;
mod source;
mod workspace;

pub use build::{BuildReport, Cause, Columns, InvalidRows, OnInvalid, SourceReport, StoreBuilder, cast_column};
pub use error::StoreError;
pub use format::{FORMAT_VERSION, SaveOptions, Store};
pub use parse::{DateOrder, DecimalMark};
pub use source::{Source, is_decoding_source};
pub use workspace::Workspace;
