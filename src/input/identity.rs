//! Recognises the files that a run has read, under any name.

use std::fs;
use std::path::{Path, PathBuf};

use super::read_text;

/// The most bytes that one byte of decoded text takes in a file: a line end as CR LF in UTF-16. The factor also
/// leaves room for a byte-order mark.
const WIDEST_ENCODING: u64 = 8;

/// What tells a text from others without holding it. Its fields are part of the `.psm` format.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct Fingerprint {
    /// In bytes of UTF-8.
    pub length: u64,
    pub crc32: u32,
}

/// The files that must not be written over.
#[derive(Clone, Debug, Default)]
pub struct Inputs {
    pub paths: Vec<PathBuf>,
    /// Of texts whose place is not known for certain.
    pub fingerprints: Vec<Fingerprint>,
}

impl Fingerprint {
    pub fn of(text: &str) -> Self {
        Self { length: text.len() as u64, crc32: crc32fast::hash(text.as_bytes()) }
    }

    /// `None` unless it is a plain file of text. Reading a pipe would block.
    pub fn of_file(path: &Path) -> Option<Self> {
        path.is_file().then(|| read_text(path).ok()).flatten().map(|text| Self::of(&text))
    }
}

impl Inputs {
    /// Whether `path` leads to one of the files, also through symbolic or hard links.
    pub fn contains(&self, path: &Path) -> bool {
        let Some(size) = fs::metadata(path).ok().filter(fs::Metadata::is_file).map(|file| file.len()) else {
            return false;
        };
        let is_same = |input: &PathBuf| input.is_file() && same_file::is_same_file(input, path).unwrap_or(false);
        let may_match =
            self.fingerprints.iter().any(|known| (1..=known.length.saturating_mul(WIDEST_ENCODING)).contains(&size));
        self.paths.iter().any(is_same)
            || may_match && Fingerprint::of_file(path).is_some_and(|found| self.fingerprints.contains(&found))
    }
}
