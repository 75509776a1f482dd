// SPDX-License-Identifier: GPL-2.0

//! Reads a file, a pipe or standard input into memory, up to a size limit.

use std::{
    fs::File,
    io::{self, ErrorKind, Read},
    path::Path,
};

use crate::terminal::is_standard_stream;

const CHUNK: usize = 64 << 10;

/// Reads `reader` to its end. Returns `None` as soon as it has given more than `limit` bytes.
///
/// `Read::read_to_end` is not used, because it may reserve twice the limit.
pub fn read_bounded(mut reader: impl Read, limit: usize) -> io::Result<Option<Vec<u8>>> {
    let (mut bytes, mut chunk) = (Vec::with_capacity(CHUNK), vec![0; CHUNK]);
    loop {
        match reader.read(&mut chunk) {
            Ok(0) => return Ok(Some(bytes)),
            Ok(count) if count > limit - bytes.len() => return Ok(None),
            Ok(count) => bytes.extend_from_slice(&chunk[..count]),
            Err(error) if error.kind() == ErrorKind::Interrupted => (),
            Err(error) => return Err(error),
        }
    }
}

/// Reads the file at `path`, or standard input for `-`. Returns `None` if it has more than `limit`
/// bytes.
pub fn read(path: &Path, limit: usize) -> io::Result<Option<Vec<u8>>> {
    if is_standard_stream(path) {
        return read_bounded(io::stdin().lock(), limit);
    }
    let file = File::open(path)?;
    if file.metadata()?.len() > limit as u64 {
        return Ok(None);
    }
    read_bounded(file, limit)
}
