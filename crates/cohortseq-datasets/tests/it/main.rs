//! Tests of downloads, imports and simulations. They reach only loopback servers that they start.

mod cohorts;
mod download;
mod import;
mod server;
mod simulate;
mod sqlite;
