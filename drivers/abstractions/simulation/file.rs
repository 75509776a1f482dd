// SPDX-License-Identifier: GPL-2.0

//! A regular file in which a simulator stores the contents of its chip.
//!
//! C header: [`include/linux/fs.h`](srctree/include/linux/fs.h)
//!
//! # Examples
//!
//! Load a chip's content from an image file, or store it there if the file is new.
//!
//! ```
//! use flash_abstractions::file::BackingFile;
//! use kernel::prelude::*;
//!
//! fn open_image(path: &CStr, content: &mut [u8]) -> Result<BackingFile> {
//!     let mut file = BackingFile::open(path)?;
//!     match file.size()? {
//!         0 => file.write(0, content)?,
//!         _ => file.read(0, content)?,
//!     }
//!     Ok(file)
//! }
//! ```

use kernel::{error::from_err_ptr, prelude::*};

use super::worker::Worker;
use crate::bindings;

/// A regular file, open for reading and writing.
///
/// # Invariants
///
/// `raw` is an open file on which this holds a reference.
pub struct BackingFile {
    raw: *mut bindings::file,
    /// Performs the I/O in a kernel thread. The caller may be any task that uses the simulated
    /// device, and that task's signals and resource limits must not make the I/O fail.
    worker: Worker,
}

// SAFETY: Any thread may use or close a file that is in no descriptor table.
unsafe impl Send for BackingFile {}

// SAFETY: Reads and writes bring their own position, and the VFS locks the rest.
unsafe impl Sync for BackingFile {}

impl BackingFile {
    /// Opens the file at `path`, and creates an empty one if there is none. Fails with `EINVAL` if
    /// it is not a regular file.
    pub fn open(path: &CStr) -> Result<Self> {
        let worker = Worker::new(c"backing-file")?;
        let flags = bindings::O_RDWR | bindings::O_CREAT | bindings::O_LARGEFILE;
        // SAFETY: `path` is a C string.
        let raw = unsafe { bindings::filp_open(path.as_char_ptr(), flags as c_int, 0o644) };
        // INVARIANT: `filp_open()` returns a reference.
        let file = Self {
            raw: from_err_ptr(raw)?,
            worker,
        };
        // SAFETY: An open file holds its inode, whose type never changes.
        let mode = unsafe { (*(*raw).f_inode).i_mode };
        if u32::from(mode) & bindings::S_IFMT != bindings::S_IFREG {
            return Err(EINVAL);
        }
        Ok(file)
    }

    fn raw(&self) -> *mut bindings::file {
        self.raw
    }

    /// The size of the file in bytes.
    pub fn size(&mut self) -> Result<u64> {
        // SAFETY: By the invariant the file is open, and `&mut self` guards its position.
        let end = unsafe { bindings::vfs_llseek(self.raw, 0, bindings::SEEK_END as c_int) };
        u64::try_from(end).map_err(|_| Error::from_errno(end as c_int))
    }

    /// Fills `bytes` from the file at `offset`. Fails with `EIO` if the file ends first.
    pub fn read(&self, offset: usize, bytes: &mut [u8]) -> Result {
        transfer_all(&self.worker, offset, bytes.len(), |done, position| {
            let rest = &mut bytes[done..];
            // SAFETY: By the invariant the file is open; `rest` is writable for its length.
            unsafe {
                bindings::kernel_read(self.raw(), rest.as_mut_ptr().cast(), rest.len(), position)
            }
        })
    }

    /// Writes all of `bytes` to the file at `offset`.
    pub fn write(&self, offset: usize, bytes: &[u8]) -> Result {
        transfer_all(&self.worker, offset, bytes.len(), |done, position| {
            let rest = &bytes[done..];
            // SAFETY: By the invariant the file is open; `rest` is readable for its length.
            unsafe {
                bindings::kernel_write(self.raw(), rest.as_ptr().cast(), rest.len(), position)
            }
        })
    }
}

impl Drop for BackingFile {
    fn drop(&mut self) {
        // SAFETY: By the invariant this holds a reference, which it does not use again.
        unsafe { bindings::filp_close(self.raw, core::ptr::null_mut()) };
    }
}

/// Calls `step` on `worker` until `size` bytes have been transferred. `step` gets the number of
/// bytes done and the file position, and returns what `kernel_read()` or `kernel_write()` does.
fn transfer_all(
    worker: &Worker,
    offset: usize,
    size: usize,
    mut step: impl FnMut(usize, &mut i64) -> isize + Send,
) -> Result {
    let mut position = i64::try_from(offset)?;
    let mut done = 0;
    worker.run(|| {
        while done < size {
            match step(done, &mut position) {
                0 => return Err(EIO),
                error @ ..0 => return Err(Error::from_errno(error as c_int)),
                count => done += count as usize,
            }
        }
        Ok(())
    })
}
