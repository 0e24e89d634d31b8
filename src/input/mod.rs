//! Bytes into text and tables, however the file was saved. It knows nothing of equations.

mod identity;
pub mod table;
mod text;

pub use identity::{Fingerprint, Inputs};
pub use text::{MAX_FILE_BYTES, decode, read_text};
