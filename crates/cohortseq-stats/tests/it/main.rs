//! The statistics as a user meets them.

mod reference;
mod survival;
mod trajectories;
