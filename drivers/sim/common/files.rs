// SPDX-License-Identifier: GPL-2.0

//! Builders for a simulator's debugfs files: memory contents, and the `control` file.
//!
//! The callbacks take the simulator's lock, so user memory is copied before or after them and never
//! inside. That memory may be a mapped file on the simulated chip, and a page fault would deadlock.

use core::ops::Range;

use flash_abstractions::debugfs::Directory;
use kernel::{device::Device, fs::file::Offset, prelude::*, sync::aref::ARef};

use crate::{storage::Storage, words::ParseResult};

/// The most bytes that one `read()` or `write()` of a memory file transfers.
const MAX_CHUNK: usize = 0x10000;

/// The most bytes that one write to `control` may have.
const LONGEST_COMMAND: usize = 4096;

/// Adds the file `name`, through which user space reads and writes a memory at any offset.
///
/// `size` returns the memory's length in bytes. `read` and `write` get an offset and a buffer that
/// fit the length which `size` has just returned. A write past the end fails with `ENOSPC`.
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

/// Adds two memory files for a [`Storage`]: `array` for its array, and one named `trailer` for the
/// non-volatile bytes outside the array.
///
/// `with` must take the simulator's lock and call its argument with the storage.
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

/// Copies as many bytes as both slices have. They can differ in length if the device was swapped
/// for one of another size during the file operation.
fn copy_common_prefix(target: &mut [u8], source: &[u8]) {
    let length = target.len().min(source.len());
    target[..length].copy_from_slice(&source[..length]);
}

/// Adds the file `control`, which passes each write to `execute` as one command line.
///
/// If `execute` refuses the line, the write fails with `EINVAL` and the log says what was expected.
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
