//! What SVG and VTK files share.

use base64::prelude::{BASE64_STANDARD, Engine};

/// Text that stays text inside an XML element or attribute.
pub fn escaped(text: &str) -> String {
    let mut result = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            '&' => result += "&amp;",
            '<' => result += "&lt;",
            '>' => result += "&gt;",
            '"' => result += "&quot;",
            _ if character.is_control() => result.push(' '),
            _ => result.push(character),
        }
    }
    result
}

pub fn base64(bytes: &[u8]) -> String {
    BASE64_STANDARD.encode(bytes)
}
