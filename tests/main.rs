//! Every integration test, linked as one binary.

mod accuracy;
mod command;
mod fit;
mod folders;
mod layers;
mod library;
mod messages;
mod promises;
