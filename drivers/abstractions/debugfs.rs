// SPDX-License-Identifier: GPL-2.0

//! A debugfs directory for each device.
//!
//! The files of [`kernel::debugfs`] name no owning module, yet debugfs uses their operations when
//! they are closed, which may be after the module has gone. The operations here belong to this
//! module, which an open file keeps loaded.
//!
//! C header: [`include/linux/debugfs.h`](srctree/include/linux/debugfs.h)

use core::ptr;

use kernel::{
    error::from_err_ptr,
    fmt,
    fs::file::Offset,
    prelude::*,
    seq_file::{seq_print, SeqFile},
    uaccess::{UserSlice, UserSliceReader, UserSliceWriter},
};

use crate::bindings;

type Show = dyn Fn(&mut fmt::Formatter<'_>) -> fmt::Result + Send + Sync;
type Read = dyn Fn(&mut UserSliceWriter, &mut Offset) -> Result<usize> + Send + Sync;
type Write = dyn Fn(&mut UserSliceReader, &mut Offset) -> Result<usize> + Send + Sync;

/// What a file does. Its inode's `i_private` points here.
#[derive(Default)]
struct Handlers {
    show: Option<KBox<Show>>,
    read: Option<KBox<Read>>,
    write: Option<KBox<Write>>,
}

impl fmt::Display for Handlers {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.show.as_ref().map_or(Ok(()), |show| show(f))
    }
}

/// The directory `GROUP/NAME`. `GROUP` exists for as long as it has a member.
///
/// Dropping the directory waits for running handlers; files that are still open then fail with
/// `EIO`. Where debugfs is turned off at boot, or another subsystem has a directory named
/// `GROUP`, nothing appears and nothing fails.
///
/// # Invariants
///
/// `dentry` is what `debugfs_create_dir()` returned under `group`, and has not been removed. The
/// `i_private` of each file in it points into one of the boxes in `files`.
pub struct Directory {
    group: *mut bindings::dentry,
    dentry: *mut bindings::dentry,
    files: KVec<Pin<KBox<Handlers>>>,
}

// SAFETY: Any thread may use or remove a debugfs entry, and the handlers are `Send`.
unsafe impl Send for Directory {}

// SAFETY: No method takes `&self`.
unsafe impl Sync for Directory {}

kernel::sync::global_lock! {
    /// The addresses of the groups that we have made. Held to add or remove a member of any.
    // SAFETY: The module's `init` initialises it, before any user of this crate runs.
    pub(crate) unsafe(uninit) static GROUPS: Mutex<KVec<usize>> = KVec::new();
}

impl Directory {
    /// Creates the directory, and its group if that is new.
    pub fn new(group: &CStr, name: &CStr) -> Self {
        let mut groups = GROUPS.lock();
        let parent = find_group(&mut groups, group).unwrap_or_else(|error| error.to_ptr());
        // INVARIANT: There are no files yet.
        Self {
            group: parent,
            // SAFETY: `parent` is a directory or an error pointer; debugfs accepts both.
            dentry: unsafe { bindings::debugfs_create_dir(name.as_char_ptr(), parent) },
            files: KVec::new(),
        }
    }

    /// Adds a read-only text file. `show` may run more than once for each read.
    pub fn text(
        &mut self,
        name: &CStr,
        show: impl Fn(&mut fmt::Formatter<'_>) -> fmt::Result + Send + Sync + 'static,
    ) -> Result {
        let handlers = Handlers {
            show: Some(KBox::new(show, GFP_KERNEL)?),
            ..Handlers::default()
        };
        self.add(name, 0o400, handlers, &TEXT)
    }

    /// Adds a read-only binary file. `read` advances the offset and returns the bytes it gave.
    pub fn binary(
        &mut self,
        name: &CStr,
        read: impl Fn(&mut UserSliceWriter, &mut Offset) -> Result<usize> + Send + Sync + 'static,
    ) -> Result {
        let handlers = Handlers {
            read: Some(KBox::new(read, GFP_KERNEL)?),
            ..Handlers::default()
        };
        self.add(name, 0o400, handlers, &BINARY)
    }

    /// Adds a binary file that can also be written. `write` is the mirror image of `read`.
    pub fn writable(
        &mut self,
        name: &CStr,
        read: impl Fn(&mut UserSliceWriter, &mut Offset) -> Result<usize> + Send + Sync + 'static,
        write: impl Fn(&mut UserSliceReader, &mut Offset) -> Result<usize> + Send + Sync + 'static,
    ) -> Result {
        let handlers = Handlers {
            show: None,
            read: Some(KBox::new(read, GFP_KERNEL)?),
            write: Some(KBox::new(write, GFP_KERNEL)?),
        };
        self.add(name, 0o600, handlers, &BINARY)
    }

    fn add(
        &mut self,
        name: &CStr,
        mode: bindings::umode_t,
        handlers: Handlers,
        operations: &'static Operations,
    ) -> Result {
        self.files
            .push(KBox::pin(handlers, GFP_KERNEL)?, GFP_KERNEL)?;
        let handlers: &Handlers = self.files.last().ok_or(EINVAL)?;
        // SAFETY: By the invariant `dentry` is a directory or an error pointer. The operations
        // are static, and the handlers stay in `files` until the directory has been removed.
        unsafe {
            bindings::debugfs_create_file_full(
                name.as_char_ptr(),
                mode,
                self.dentry,
                ptr::from_ref(handlers).cast_mut().cast(),
                ptr::null(),
                &operations.0,
            )
        };
        Ok(())
    }
}

/// Returns our group of that name, which it creates if there is no such directory.
fn find_group(groups: &mut KVec<usize>, name: &CStr) -> Result<*mut bindings::dentry> {
    // SAFETY: The name is a C string, and a null parent is the root.
    let found = unsafe { bindings::debugfs_lookup(name.as_char_ptr(), ptr::null_mut()) };
    if !from_err_ptr(found)?.is_null() {
        // SAFETY: The lookup took a reference. A group of ours outlives it, since it is removed
        // only under the lock that guards `groups`.
        unsafe { bindings::dput(found) };
        if !groups.contains(&found.addr()) {
            pr_warn!("the debugfs directory {name} belongs to another subsystem: adding nothing\n");
            return Err(EEXIST);
        }
        return Ok(found);
    }
    groups.reserve(1, GFP_KERNEL)?;
    // SAFETY: As for the lookup.
    let new =
        from_err_ptr(unsafe { bindings::debugfs_create_dir(name.as_char_ptr(), ptr::null_mut()) })?;
    groups.push_within_capacity(new.addr())?;
    Ok(new)
}

impl Drop for Directory {
    fn drop(&mut self) {
        let mut groups = GROUPS.lock();
        if from_err_ptr(self.dentry).is_err() {
            return;
        }
        // SAFETY: By the invariant the directory exists, and so its group does. Removal waits
        // for running handlers and bars new ones, so `files` may be freed afterwards.
        unsafe {
            bindings::debugfs_remove(self.dentry);
            if bindings::simple_empty(self.group) != 0 {
                bindings::debugfs_remove(self.group);
                groups.retain(|group| *group != self.group.addr());
            }
        }
        // A static is never dropped.
        if groups.is_empty() {
            *groups = KVec::new();
        }
    }
}

struct Operations(bindings::file_operations);

// SAFETY: The table is never written.
unsafe impl Sync for Operations {}

static TEXT: Operations = Operations(bindings::file_operations {
    owner: crate::THIS,
    open: Some(open_text),
    read: Some(bindings::seq_read),
    llseek: Some(bindings::seq_lseek),
    release: Some(bindings::single_release),
    ..pin_init::zeroed()
});

static BINARY: Operations = Operations(bindings::file_operations {
    owner: crate::THIS,
    open: Some(bindings::simple_open),
    read: Some(read),
    write: Some(write),
    llseek: Some(bindings::default_llseek),
    ..pin_init::zeroed()
});

/// # Safety
///
/// Only debugfs may call this, for a file that [`Directory::add`] made.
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
    let (handlers, seq) = unsafe { (&*(*seq).private.cast::<Handlers>(), SeqFile::from_raw(seq)) };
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
    f: impl FnOnce(&Handlers, &mut Offset) -> Result<usize>,
) -> isize {
    // SAFETY: `simple_open()` copied `i_private`, which is valid while debugfs holds off the
    // file's removal. The VFS gives each call a position of its own.
    let (handlers, offset) = unsafe { (&*(*file).private_data.cast::<Handlers>(), &mut *offset) };
    f(handlers, offset)
        .and_then(|count| Ok(isize::try_from(count)?))
        .unwrap_or_else(|error| error.to_errno() as isize)
}

/// # Safety
///
/// Only debugfs may call this, for a file that [`Directory::add`] made.
unsafe extern "C" fn read(
    file: *mut bindings::file,
    buffer: *mut c_char,
    count: usize,
    offset: *mut Offset,
) -> isize {
    let mut writer = UserSlice::new(UserPtr::from_ptr(buffer.cast()), count).writer();
    let run = |handlers: &Handlers, offset: &mut Offset| {
        Ok(handlers.read.as_ref().ok_or(EINVAL)?(&mut writer, offset)?.min(count))
    };
    // SAFETY: These are the arguments that debugfs passed.
    unsafe { access(file, offset, run) }
}

/// # Safety
///
/// Only debugfs may call this, for a file that [`Directory::add`] made.
unsafe extern "C" fn write(
    file: *mut bindings::file,
    buffer: *const c_char,
    count: usize,
    offset: *mut Offset,
) -> isize {
    let mut reader = UserSlice::new(UserPtr::from_ptr(buffer.cast_mut().cast()), count).reader();
    let run = |handlers: &Handlers, offset: &mut Offset| {
        Ok(handlers.write.as_ref().ok_or(EINVAL)?(&mut reader, offset)?.min(count))
    };
    // SAFETY: These are the arguments that debugfs passed.
    unsafe { access(file, offset, run) }
}
