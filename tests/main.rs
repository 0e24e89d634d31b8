//! Every integration test, linked as one binary.

mod accuracy;
mod command;
mod fit;
mod library;
mod messages;
mod promises;
