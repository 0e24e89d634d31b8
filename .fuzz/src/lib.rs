//! The stages of the front end alone, which builds in a fraction of the time that the numerics would add.

#[path = "../../src/diagnostic/mod.rs"]
pub mod diagnostic;
#[path = "../../src/input/mod.rs"]
pub mod input;
#[path = "../../src/ir/mod.rs"]
pub mod ir;
#[path = "../../src/lower/mod.rs"]
pub mod lower;
#[path = "../../src/syntax/mod.rs"]
pub mod syntax;
