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
pub fn read_bounded(reader: impl Read, limit: usize) -> io::Result<Option<Vec<u8>>> {
    append_bounded(Vec::with_capacity(CHUNK), reader, limit)
}

/// Appends the rest of `reader` to `bytes`. Returns `None` as soon as they exceed `limit`.
fn append_bounded(
    mut bytes: Vec<u8>,
    mut reader: impl Read,
    limit: usize,
) -> io::Result<Option<Vec<u8>>> {
    let mut chunk = vec![0; CHUNK];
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
    let size = file.metadata()?.len();
    if size > limit as u64 {
        return Ok(None);
    }
    // The stated size saves a copy. A pipe or a device has more data than it states.
    let mut bytes = Vec::with_capacity(CHUNK.max(size as usize));
    (&file).take(size).read_to_end(&mut bytes)?;
    append_bounded(bytes, file, limit)
}
