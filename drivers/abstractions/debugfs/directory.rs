// SPDX-License-Identifier: GPL-2.0

//! A driver's handle to its directory.

use kernel::{
    fmt,
    fs::file::Offset,
    prelude::*,
    uaccess::{UserSliceReader, UserSliceWriter},
};

use super::{file::File, registry};

/// The directory `GROUP/NAME`. `GROUP` exists for as long as it has a member.
///
/// Dropping the directory waits for running handlers; files that are still open then fail with
/// `EIO`. Where debugfs is turned off at boot, or another subsystem has a directory named
/// `GROUP`, nothing appears and nothing fails.
///
/// # Leaks
///
/// A directory that is still there when a module which gave it a file is unloaded is removed then,
/// and its handlers are dropped. That module is the one that called [`Directory::text`] or its
/// like. A handler may also hold a function pointer or a trait object from some other module.
/// Nothing can look into a closure for those, so whoever accepts one must keep its module loaded.
pub struct Directory {
    /// `None` if there was no memory for it.
    id: Option<u64>,
}

impl Directory {
    /// Creates the directory, and its group if that is new.
    pub fn new(group: &CStr, name: &CStr) -> Self {
        Self {
            id: registry::create(group, name).ok(),
        }
    }

    /// Adds a read-only text file. `show` may run more than once for each read.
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

    /// Adds a read-only binary file. `read` advances the offset and returns the bytes it gave.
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

    /// Adds a binary file that can also be written. `write` is the mirror image of `read`.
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

/// An address in the module that has a handler's code: generic code is compiled into its user.
fn code_address<F>(_handler: &F) -> usize {
    (code_address::<F> as *const ()).addr()
}
