// SPDX-License-Identifier: GPL-2.0

//! The handlers of a debugfs file, and the `file_operations` that call them.

use core::ptr;

use kernel::{
    fmt,
    fs::file::Offset,
    prelude::*,
    seq_file::{seq_print, SeqFile},
    uaccess::{UserSlice, UserSliceReader, UserSliceWriter},
};

use crate::{bindings, this_module::THIS_MODULE};

type Show = dyn Fn(&mut fmt::Formatter<'_>) -> fmt::Result + Send + Sync;
type Read = dyn Fn(&mut UserSliceWriter, &mut Offset) -> Result<usize> + Send + Sync;
type Write = dyn Fn(&mut UserSliceReader, &mut Offset) -> Result<usize> + Send + Sync;

/// The handlers of one debugfs file. The `i_private` field of the file's inode points to this.
pub(super) struct File {
    pub(super) show: Option<KBox<Show>>,
    pub(super) read: Option<KBox<Read>>,
    pub(super) write: Option<KBox<Write>>,
    /// An address in the module that supplied the handlers.
    pub(super) code_address: usize,
}

impl fmt::Display for File {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.show.as_ref().map_or(Ok(()), |show| show(f))
    }
}

impl File {
    /// Creates the debugfs file `name` in `directory`, served by these handlers.
    ///
    /// # Safety
    ///
    /// `directory` must be a debugfs directory or an error pointer. `self` must not move or be
    /// dropped until that directory has been removed.
    pub(super) unsafe fn create(&self, name: &CStr, directory: *mut bindings::dentry) {
        let mode = if self.write.is_some() { 0o600 } else { 0o400 };
        let operations = if self.show.is_some() { &TEXT } else { &BINARY };
        // SAFETY: The operations are static. The caller guarantees that `directory` is acceptable,
        // and that `self` outlasts the file.
        unsafe {
            bindings::debugfs_create_file_full(
                name.as_char_ptr(),
                mode,
                directory,
                ptr::from_ref(self).cast_mut().cast(),
                ptr::null(),
                &operations.0,
            )
        };
    }
}

struct Operations(bindings::file_operations);

// SAFETY: The table is never written.
unsafe impl Sync for Operations {}

static TEXT: Operations = Operations(bindings::file_operations {
    owner: THIS_MODULE,
    open: Some(open_text),
    read: Some(bindings::seq_read),
    llseek: Some(bindings::seq_lseek),
    release: Some(bindings::single_release),
    ..pin_init::zeroed()
});

static BINARY: Operations = Operations(bindings::file_operations {
    owner: THIS_MODULE,
    open: Some(bindings::simple_open),
    read: Some(read),
    write: Some(write),
    llseek: Some(bindings::default_llseek),
    ..pin_init::zeroed()
});

/// # Safety
///
/// Only debugfs may call this, for a file that [`File::create`] made.
unsafe extern "C" fn open_text(inode: *mut bindings::inode, file: *mut bindings::file) -> c_int {
    // SAFETY: The VFS passes a valid inode, and the file that is being opened.
    unsafe { bindings::single_open(file, Some(show), (*inode).i_private) }
}

/// # Safety
///
/// `seq` must come from [`open_text`], and debugfs must be holding off the file's removal.
unsafe extern "C" fn show(seq: *mut bindings::seq_file, _: *mut c_void) -> c_int {
    // SAFETY: `private` is the inode's `i_private`, which is valid until the file is removed. The
    // seq_file core holds the lock of `seq` during this call.
    let (handlers, seq) = unsafe { (&*(*seq).private.cast::<File>(), SeqFile::from_raw(seq)) };
    seq_print!(seq, "{}", handlers);
    0
}

/// Calls `f` with the handlers and the position of a binary file, and converts its result.
///
/// # Safety
///
/// `file` and `offset` must be the arguments of a running read or write that debugfs passed on to
/// [`BINARY`].
unsafe fn access(
    file: *mut bindings::file,
    offset: *mut Offset,
    f: impl FnOnce(&File, &mut Offset) -> Result<usize>,
) -> isize {
    // SAFETY: `simple_open()` copied `i_private`, which is valid while debugfs holds off the
    // file's removal. The VFS gives each call a position of its own.
    let (handlers, offset) = unsafe { (&*(*file).private_data.cast::<File>(), &mut *offset) };
    f(handlers, offset)
        .and_then(|count| Ok(isize::try_from(count)?))
        .unwrap_or_else(|error| error.to_errno() as isize)
}

/// # Safety
///
/// Only debugfs may call this, for a file that [`File::create`] made.
unsafe extern "C" fn read(
    file: *mut bindings::file,
    buffer: *mut c_char,
    count: usize,
    offset: *mut Offset,
) -> isize {
    let mut writer = UserSlice::new(UserPtr::from_ptr(buffer.cast()), count).writer();
    let run = |handlers: &File, offset: &mut Offset| {
        Ok(handlers.read.as_ref().ok_or(EINVAL)?(&mut writer, offset)?.min(count))
    };
    // SAFETY: These are the arguments that debugfs passed.
    unsafe { access(file, offset, run) }
}

/// # Safety
///
/// Only debugfs may call this, for a file that [`File::create`] made.
unsafe extern "C" fn write(
    file: *mut bindings::file,
    buffer: *const c_char,
    count: usize,
    offset: *mut Offset,
) -> isize {
    let mut reader = UserSlice::new(UserPtr::from_ptr(buffer.cast_mut().cast()), count).reader();
    let run = |handlers: &File, offset: &mut Offset| {
        Ok(handlers.write.as_ref().ok_or(EINVAL)?(&mut reader, offset)?.min(count))
    };
    // SAFETY: These are the arguments that debugfs passed.
    unsafe { access(file, offset, run) }
}
