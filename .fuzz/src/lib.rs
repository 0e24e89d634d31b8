//! The stages of the front end alone, which builds in a fraction of the time that the numerics would add.

#[path = "../../src/diagnostics/mod.rs"]
pub mod diagnostics;
#[path = "../../src/input/mod.rs"]
pub mod input;

#[path = "../../src/language"]
pub mod language {
    pub mod ir;
    pub mod lower;
    pub mod modules;
    pub mod syntax;
}

#[path = "../../src/engines/polynomial/expand/mod.rs"]
pub mod expand;
