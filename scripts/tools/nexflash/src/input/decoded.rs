// SPDX-License-Identifier: GPL-2.0

//! The result of removing an encoding from an input file.

/// What an encoding shows about the end of its data.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum End {
    /// The encoding has no end marker, so the data ends where the file does.
    #[default]
    Unmarked,
    /// An end record shows that the file is complete. It may still omit trailing FFh.
    Record,
    /// The file lacks the end that its format requires.
    CutShort,
}

/// The data in an encoded file.
#[derive(Default)]
pub struct Decoded {
    pub bytes: Vec<u8>,
    /// The name of the encoding, for messages.
    pub encoding: &'static str,
    /// The address that the file gives to the first of `bytes`: a multiple of 64 KiB.
    pub origin: u64,
    pub end: End,
    /// A warning to print if this data is used.
    pub warning: Option<String>,
}
