//! The plots as a user meets them: their tables, their geometry, and their errors and files.

mod aligned;
mod cohorts;
mod geometry;
mod options;
mod tables;
