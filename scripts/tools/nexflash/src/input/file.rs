// SPDX-License-Identifier: GPL-2.0

//! Reads a file, a pipe or standard input into memory, up to a size limit.

use std::{
    fs::File,
    io::{self, ErrorKind, Read, Seek, SeekFrom},
    path::Path,
    thread,
};

use crate::terminal::is_standard_stream;

const CHUNK: usize = 64 << 10;

/// A file of at least this many bytes is read by two threads.
const LARGE_FILE: u64 = 8 << 20;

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

/// Reads the `size` bytes of the file at `path`, in two halves at once. Most of the time goes into
/// page faults, which two cores can share.
fn read_halves(path: &Path, size: usize) -> io::Result<Vec<u8>> {
    let read_at = |offset: usize, half: &mut [u8]| {
        let mut file = File::open(path)?;
        file.seek(SeekFrom::Start(offset as u64))?;
        file.read_exact(half)
    };
    let mut bytes = vec![0; size];
    let (first, second) = bytes.split_at_mut(size / 2);
    thread::scope(|scope| {
        let other = thread::Builder::new().spawn_scoped(scope, || read_at(size / 2, second))?;
        read_at(0, first)?;
        other.join().unwrap_or(Err(ErrorKind::Other.into()))
    })?;
    Ok(bytes)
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
    // On macOS, two opens of a file in /dev/fd would share one offset.
    if cfg!(target_os = "linux") && size >= LARGE_FILE {
        // If that fails, the plain way below either works or names the cause.
        if let Ok(bytes) = read_halves(path, size as usize) {
            return Ok(Some(bytes));
        }
    }
    // The stated size saves a copy. A pipe or a device has more data than it states.
    let mut bytes = Vec::with_capacity(CHUNK.max(size as usize));
    (&file).take(size).read_to_end(&mut bytes)?;
    append_bounded(bytes, file, limit)
}
