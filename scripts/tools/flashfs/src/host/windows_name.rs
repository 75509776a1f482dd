// SPDX-License-Identifier: GPL-2.0

//! Turns a Linux file name into one that is a plain name on Windows.
//!
//! Windows takes `\` for a separator, `:` for a drive or a stream, and `CON` or `nul.txt` for a
//! device. It also drops dots and spaces from the end of a name, so `.. ` is the parent directory.

const FORBIDDEN: &str = r#"<>:"/\|?*"#;

/// Whether Windows takes `name` for a device, which it does whatever follows the first dot.
fn is_device(name: &str) -> bool {
    let stem = name.split('.').next().unwrap_or(name);
    let stem = stem.trim_end_matches(' ').to_ascii_uppercase();
    let is_digit = |letter: char| letter.is_ascii_digit() || "¹²³".contains(letter);
    ["CON", "PRN", "AUX", "NUL", "CONIN$", "CONOUT$"].contains(&stem.as_str())
        || matches!(stem.strip_suffix(is_digit), Some("COM" | "LPT"))
}

fn escape_byte(byte: u8) -> String {
    format!("%{byte:02X}")
}

/// Returns `name` with each byte that Windows would misread written as `%` and two hexadecimal
/// digits. A name that Windows can store stays as it is.
pub(super) fn escape(name: &[u8]) -> String {
    let mut text = String::new();
    for chunk in name.utf8_chunks() {
        for letter in chunk.valid().chars() {
            match letter < ' ' || FORBIDDEN.contains(letter) {
                true => text += &escape_byte(letter as u8),
                false => text.push(letter),
            }
        }
        text.extend(chunk.invalid().iter().copied().map(escape_byte));
    }
    if let Some(&last @ (b'.' | b' ')) = text.as_bytes().last() {
        text.replace_range(text.len() - 1.., &escape_byte(last));
    }
    if is_device(&text) {
        text.replace_range(..1, &escape_byte(text.as_bytes()[0]));
    }
    text
}

#[cfg(test)]
mod tests {
    use super::escape;

    #[test]
    fn names_with_a_special_meaning_are_escaped() {
        for (name, escaped) in [
            (r"..\..\a", "..%5C..%5Ca"),
            (r"\\host\share", "%5C%5Chost%5Cshare"),
            ("C:x", "C%3Ax"),
            ("a::$DATA", "a%3A%3A$DATA"),
            ("<*?|\">\n", "%3C%2A%3F%7C%22%3E%0A"),
            (".. ", "..%20"),
            ("...", "..%2E"),
            ("CON", "%43ON"),
            ("nul .tar.gz", "%6Eul .tar.gz"),
            ("aux.", "aux%2E"),
            ("Com1.log", "%43om1.log"),
            ("LPT²", "%4CPT²"),
            ("conout$", "%63onout$"),
        ] {
            assert_eq!(escape(name.as_bytes()), escaped);
        }
        assert_eq!(escape(b"caf\xe9"), "caf%E9");
    }

    #[test]
    fn other_names_stay() {
        for name in [
            ".profile", "café", "100%", "console", "com10", "a.con", " a b",
        ] {
            assert_eq!(escape(name.as_bytes()), name);
        }
    }
}
