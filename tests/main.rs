//! Every integration test, linked as one binary.

mod accuracy;
mod command;
mod fit;
mod folders;
mod library;
mod messages;
mod promises;
