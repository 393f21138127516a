//! Tests of the chores, and of the workspace's tidiness.

mod data;
mod layering;
