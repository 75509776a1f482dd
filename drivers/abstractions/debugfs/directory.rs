// SPDX-License-Identifier: GPL-2.0

//! The handle through which a driver fills and removes its debugfs directory.

use kernel::{
    fmt,
    fs::file::Offset,
    prelude::*,
    uaccess::{UserSliceReader, UserSliceWriter},
};

use super::{file::File, registry};

/// A debugfs directory `GROUP/NAME`, where `GROUP` is usually the driver and `NAME` the device. The
/// directory `GROUP` exists for as long as it contains any `Directory`.
///
/// Dropping a `Directory` removes it, after waiting for running handlers. Files that are still open
/// then fail with `EIO`. If debugfs is disabled at boot, or another subsystem has a directory named
/// `GROUP`, no files appear and no error is returned.
///
/// # Leaks
///
/// When a module that has added a file is unloaded, a leaked directory is removed and its handlers
/// are dropped. Only the module that called [`Directory::text`], [`Directory::binary`] or
/// [`Directory::writable`] is tracked. If a handler captures a function pointer or a trait object
/// from another module, the handler's author must keep that module loaded.
pub struct Directory {
    /// The key of the directory in the registry, or `None` if its allocation failed.
    id: Option<u64>,
}

impl Directory {
    /// Creates the directory `group/name`, and `group` too if it does not exist yet.
    pub fn new(group: &CStr, name: &CStr) -> Self {
        Self {
            id: registry::create(group, name).ok(),
        }
    }

    /// Adds a read-only text file whose content `show` prints. `show` may run more than once for
    /// one read.
    pub fn text(
        &mut self,
        name: &CStr,
        show: impl Fn(&mut fmt::Formatter<'_>) -> fmt::Result + Send + Sync + 'static,
    ) -> Result {
        let file = File {
            code_address: code_address(&show),
            show: Some(KBox::new(show, GFP_KERNEL)?),
            read: None,
            write: None,
        };
        self.add(name, file)
    }

    /// Adds a read-only binary file. `read` copies bytes to user space from the given offset,
    /// advances the offset, and returns the number of bytes copied.
    pub fn binary(
        &mut self,
        name: &CStr,
        read: impl Fn(&mut UserSliceWriter, &mut Offset) -> Result<usize> + Send + Sync + 'static,
    ) -> Result {
        let file = File {
            code_address: code_address(&read),
            show: None,
            read: Some(KBox::new(read, GFP_KERNEL)?),
            write: None,
        };
        self.add(name, file)
    }

    /// Adds a binary file that root can read and write. Each handler copies bytes at the given
    /// offset, advances the offset, and returns the number of bytes copied.
    pub fn writable(
        &mut self,
        name: &CStr,
        read: impl Fn(&mut UserSliceWriter, &mut Offset) -> Result<usize> + Send + Sync + 'static,
        write: impl Fn(&mut UserSliceReader, &mut Offset) -> Result<usize> + Send + Sync + 'static,
    ) -> Result {
        let file = File {
            code_address: code_address(&(&read, &write)),
            show: None,
            read: Some(KBox::new(read, GFP_KERNEL)?),
            write: Some(KBox::new(write, GFP_KERNEL)?),
        };
        self.add(name, file)
    }

    fn add(&mut self, name: &CStr, file: File) -> Result {
        registry::add(self.id.ok_or(ENOMEM)?, name, file)
    }
}

impl Drop for Directory {
    fn drop(&mut self) {
        registry::remove(&|entry| Some(entry.id) == self.id);
    }
}

/// Returns an address within the module that defines the closure `F`. This works because a generic
/// function is compiled into the module that instantiates it.
fn code_address<F>(_handler: &F) -> usize {
    (code_address::<F> as *const ()).addr()
}
