//! Every integration test, linked as one binary.

mod command;
mod library;
mod messages;
