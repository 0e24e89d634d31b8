//! Every integration test, linked as one binary.

mod command;
mod fit;
mod library;
mod messages;
