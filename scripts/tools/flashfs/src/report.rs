// SPDX-License-Identifier: GPL-2.0

//! Results and errors, in words for the user.

use std::{
    fmt::{self, Display, Formatter, Write},
    io,
    path::PathBuf,
};

/// The result of checking or writing the files.
#[derive(Clone, Debug, Default)]
pub struct Report {
    /// How many names of any kind were checked or written.
    pub files: usize,
    /// The total size of the regular files that were checked or written. A file with several names
    /// counts once.
    pub bytes: u64,
    /// What was lost or refused. If this is empty, the files are those that a mount shows.
    pub damaged: Vec<Finding>,
    /// What the host could not make, such as a device node without root.
    pub skipped: Vec<Finding>,
    /// What the user should know although nothing seems to be lost.
    pub warnings: Vec<String>,
}

/// A problem with one file, or with the file system as a whole.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Finding {
    /// The escaped path of the file. `None` if the problem cannot be tied to a file.
    pub path: Option<String>,
    /// What is wrong with the file or the file system, in words for the user.
    pub reason: String,
}

impl Finding {
    pub(crate) fn new(path: &[u8], reason: impl Into<String>) -> Self {
        Self {
            path: Some(escape(if path.is_empty() { b"." } else { path })),
            reason: reason.into(),
        }
    }
}

impl Display for Finding {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match &self.path {
            Some(path) => write!(f, "{path}: {}", self.reason),
            None => f.write_str(&self.reason),
        }
    }
}

/// Why an image could not be read or written out.
#[derive(Debug)]
pub enum Error {
    /// Nothing in the image was recognised.
    NoFileSystem,
    /// The file system uses a feature that this crate does not read, such as encryption.
    Unsupported(String),
    /// The file system is too damaged for any file to be found.
    Corrupt(String),
    /// The image is beyond one of the [`limits`](crate::limits).
    Limit(String),
    /// The output folder already holds this path. Nothing was written.
    Exists(PathBuf),
    /// The host failed to store a file.
    Io {
        /// The path on the host that was being written.
        path: PathBuf,
        /// The host's error.
        source: io::Error,
    },
}

impl Display for Error {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let shown = |path: &PathBuf| escape(path.as_os_str().as_encoded_bytes());
        match self {
            Self::NoFileSystem => f.write_str("the image holds no JFFS2, UBI, UBIFS or FAT"),
            Self::Unsupported(text) | Self::Corrupt(text) | Self::Limit(text) => f.write_str(text),
            Self::Exists(path) => write!(
                f,
                "{} exists already, so nothing was written: name a new or empty folder",
                shown(path)
            ),
            Self::Io { path, .. } => write!(f, "cannot write {}", shown(path)),
        }
    }
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        match self {
            Self::Io { source, .. } => Some(source),
            _ => None,
        }
    }
}

/// Makes a name safe for a terminal. Printable UTF-8 stays as it is. A backslash is doubled, and
/// each byte of anything else becomes `\xNN`.
pub(crate) fn escape(name: &[u8]) -> String {
    fn push_hex(text: &mut String, bytes: &[u8]) {
        for byte in bytes {
            let _ = write!(text, "\\x{byte:02x}");
        }
    }

    let mut text = String::with_capacity(name.len());
    for chunk in name.utf8_chunks() {
        for character in chunk.valid().chars() {
            match character {
                '\\' => text.push_str("\\\\"),
                ' '..='~' => text.push(character),
                // Rust escapes control characters, and those that reorder or hide text.
                _ if character.escape_debug().len() == 1 => text.push(character),
                _ => push_hex(&mut text, character.encode_utf8(&mut [0; 4]).as_bytes()),
            }
        }
        push_hex(&mut text, chunk.invalid());
    }
    text
}

/// Joins the first few of `items` with commas, and counts the others.
pub(crate) fn abridged(items: impl IntoIterator<Item = String>) -> String {
    let mut items = items.into_iter().fuse();
    let shown = items.by_ref().take(8).collect::<Vec<_>>().join(", ");
    match items.count() {
        0 => shown,
        others => format!("{shown} and {others} more"),
    }
}
