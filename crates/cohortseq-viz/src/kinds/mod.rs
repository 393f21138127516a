//! The kinds of plot. Each reads a cohort into a table, and draws its marks on a figure.

mod barplot;
mod lanes;
mod spanplot;
mod timeline;
mod track;
mod tukey;

pub use barplot::Barplot;
pub use spanplot::Spanplot;
pub use timeline::Timeline;
