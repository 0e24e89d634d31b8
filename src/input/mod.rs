//! Bytes into text, however the file was saved. It knows nothing of equations.

mod text;

pub use text::{MAX_FILE_BYTES, decode, read_text};
