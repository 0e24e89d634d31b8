//! Encodings and line ends.

use std::fs::File;
use std::io::{ErrorKind, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::diagnostics::Diagnostic;

/// The largest file that is read at all. It leaves room for tables of a million rows.
pub const MAX_FILE_BYTES: usize = 64 << 20;

/// The text of a file, as [`decode`] gives it.
pub fn read_text(path: &Path) -> Result<String, Diagnostic> {
    let unreadable =
        |cause: &str| Diagnostic::error("unreadable-file", format!("cannot read `{}`: {cause}", path.display()));
    if path.is_dir() {
        return Err(unreadable("it is a folder"));
    }
    let mut bytes = Vec::new();
    let read = File::open(path).and_then(|file| file.take(MAX_FILE_BYTES as u64 + 1).read_to_end(&mut bytes));
    read.map_err(|error| match error.kind() {
        ErrorKind::NotFound => unreadable("there is no such file"),
        ErrorKind::PermissionDenied => unreadable("permission denied"),
        _ => unreadable(&error.to_string()),
    })?;
    decode(&bytes).map_err(|fault| Diagnostic { message: unreadable(&fault.message).message, ..fault })
}

/// UTF-8, UTF-16 or Windows-1252 as text without a byte-order mark, with every line ending in `\n`.
pub fn decode(bytes: &[u8]) -> Result<String, Diagnostic> {
    if bytes.len() > MAX_FILE_BYTES {
        let message = format!("the file is larger than the limit of {} MB", MAX_FILE_BYTES >> 20);
        return Err(Diagnostic::error("file-too-large", message));
    }
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| (unmarked_encoding(bytes), 0));
    let (text, damaged) = encoding.decode_without_bom_handling(&bytes[mark..]);
    if damaged || text.contains('\0') {
        let message = "the file is not text in UTF-8, UTF-16 or Windows-1252";
        return Err(Diagnostic::error("not-text", message).help("save it as plain text in UTF-8"));
    }
    // Old Windows tools end a file with Ctrl-Z.
    let text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
    Ok(if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text.to_owned() })
}

/// UTF-16 shows itself by the zero bytes of its ASCII characters, if those are over a quarter of the text's start.
fn unmarked_encoding(bytes: &[u8]) -> &'static Encoding {
    let start = &bytes[..bytes.len().min(4096)];
    let zeros = |parity: usize| start.iter().skip(parity).step_by(2).filter(|&&byte| byte == 0).count();
    if 8 * zeros(1) > start.len() {
        UTF_16LE
    } else if 8 * zeros(0) > start.len() {
        UTF_16BE
    } else if std::str::from_utf8(bytes).is_ok() {
        UTF_8
    } else {
        WINDOWS_1252
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_way_of_saving_gives_the_same_text() {
        let text = "param µ = 2 × 3\nu’ = µ\n";
        let utf16 = |mark: &str, to_bytes: fn(u16) -> [u8; 2]| {
            mark.encode_utf16().chain(text.encode_utf16()).flat_map(to_bytes).collect::<Vec<u8>>()
        };
        let saved = [
            format!("\u{feff}{text}").into_bytes(),
            text.replace('\n', "\r\n").into_bytes(),
            text.replace('\n', "\r").into_bytes(),
            WINDOWS_1252.encode(text).0.into_owned(),
            utf16("\u{feff}", u16::to_le_bytes),
            utf16("\u{feff}", u16::to_be_bytes),
            utf16("", u16::to_le_bytes),
            utf16("", u16::to_be_bytes),
        ];
        for bytes in saved {
            assert_eq!(decode(&bytes).as_deref(), Ok(text));
        }
    }

    #[test]
    fn what_is_not_text_is_refused() {
        assert_eq!(decode(b"PK\x03\x04\x14\0\0\0\x08\0\0\0").unwrap_err().code, "not-text");
        assert_eq!(decode(&vec![b' '; MAX_FILE_BYTES + 1]).unwrap_err().code, "file-too-large");
    }
}
