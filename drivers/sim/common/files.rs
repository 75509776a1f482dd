// SPDX-License-Identifier: GPL-2.0

//! The kinds of file that a simulator has in debugfs.
//!
//! User memory is never touched within a handler's closure, and so under a board's lock: it may be
//! a mapped file on that very chip.

use core::ops::Range;

use flash_abstractions::debugfs::Directory;
use kernel::{device::Device, fs::file::Offset, prelude::*, sync::aref::ARef};

use crate::{storage::Storage, words::ParseResult};

/// The most that one read or write moves.
const MAX_CHUNK: usize = 0x10000;

const LONGEST_COMMAND: usize = 4096;

/// Adds a file that is a memory of `size` bytes. The other two get an offset, and bytes that were
/// within that size a moment ago.
pub fn add_memory(
    directory: &mut Directory,
    name: &CStr,
    size: impl Fn() -> usize + Clone + Send + Sync + 'static,
    read: impl Fn(usize, &mut [u8]) + Send + Sync + 'static,
    write: impl Fn(usize, &[u8]) + Send + Sync + 'static,
) -> Result {
    let chunk = move |offset: Offset, count: usize| -> Result<Range<usize>> {
        let size = size();
        let start = usize::try_from(offset.min(size as Offset))?;
        Ok(start..size.min(start + count.min(MAX_CHUNK)))
    };
    let read_chunk = chunk.clone();
    directory.writable(
        name,
        move |writer, offset| {
            let range = read_chunk(*offset, writer.len())?;
            let mut bytes = KVVec::zeroed(range.len(), GFP_KERNEL)?;
            read(range.start, &mut bytes);
            writer.write_slice(&bytes)?;
            *offset += bytes.len() as Offset;
            Ok(bytes.len())
        },
        move |reader, offset| {
            let range = chunk(*offset, reader.len())?;
            if range.is_empty() {
                return reader.is_empty().then_some(0).ok_or(ENOSPC);
            }
            let mut bytes = KVVec::zeroed(range.len(), GFP_KERNEL)?;
            reader.read_slice(&mut bytes)?;
            write(range.start, &bytes);
            *offset += bytes.len() as Offset;
            Ok(bytes.len())
        },
    )
}

/// Adds the files `array`, and `trailer` by that name, for the store that `with` lends.
pub fn add_storage(
    directory: &mut Directory,
    trailer: &CStr,
    with: impl Fn(&mut dyn FnMut(&mut Storage)) + Clone + Send + Sync + 'static,
) -> Result {
    for (name, is_array) in [(c"array", true), (trailer, false)] {
        let [sized, source, target] = [(); 3].map(|()| with.clone());
        fn part(storage: &Storage, is_array: bool) -> &[u8] {
            if is_array {
                storage.array()
            } else {
                storage.trailer()
            }
        }
        let size = move || {
            let mut size = 0;
            sized(&mut |storage| size = part(storage, is_array).len());
            size
        };
        let read = move |offset, bytes: &mut [u8]| {
            source(&mut |storage| {
                copy_common_prefix(
                    bytes,
                    part(storage, is_array).get(offset..).unwrap_or_default(),
                )
            });
        };
        let write = move |offset, bytes: &[u8]| {
            target(&mut |storage| {
                match is_array {
                    true => {
                        copy_common_prefix(storage.array_mut(offset..offset + bytes.len()), bytes)
                    }
                    false => copy_common_prefix(
                        storage.trailer_mut().get_mut(offset..).unwrap_or_default(),
                        bytes,
                    ),
                }
                storage.save();
            });
        };
        add_memory(directory, name, size, read, write)?;
    }
    Ok(())
}

/// Copies as much as both have: the device may have been replaced since its size was asked for.
fn copy_common_prefix(target: &mut [u8], source: &[u8]) {
    let length = target.len().min(source.len());
    target[..length].copy_from_slice(&source[..length]);
}

/// Adds the file `control`, which takes a command with each write, and logs why it refuses one.
pub fn add_control(
    directory: &mut Directory,
    dev: &Device,
    execute: impl Fn(&str) -> ParseResult + Send + Sync + 'static,
) -> Result {
    let dev = ARef::from(dev);
    directory.writable(
        c"control",
        |_, _| Ok(0),
        move |reader, _| {
            if reader.len() > LONGEST_COMMAND {
                dev_err!(
                    dev,
                    "control: a command has at most {LONGEST_COMMAND} bytes\n"
                );
                return Err(EINVAL);
            }
            let mut bytes = KVec::zeroed(reader.len(), GFP_KERNEL)?;
            reader.read_slice(&mut bytes)?;
            let line = core::str::from_utf8(&bytes).unwrap_or("?").trim();
            execute(line).map(|()| bytes.len()).map_err(|expected| {
                dev_err!(dev, "control: '{:.60}': expected {}\n", line, expected);
                EINVAL
            })
        },
    )
}
