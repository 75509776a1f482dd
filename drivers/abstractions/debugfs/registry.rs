// SPDX-License-Identifier: GPL-2.0

//! The list of all debugfs directories. It owns their handlers, so that a leaked directory can be
//! removed without its [`Directory`](super::Directory).

use core::ptr;

use kernel::{error::from_err_ptr, prelude::*};

use super::file::File;
use crate::bindings;

kernel::sync::global_lock! {
    // SAFETY: The module's `init` initialises it, before any user of this crate runs.
    pub(super) unsafe(uninit) static REGISTRY: Mutex<Registry> = Registry::EMPTY;
}

/// One debugfs directory, with the handlers of its files.
///
/// # Invariants
///
/// `dentry` is what `debugfs_create_dir()` returned under `group`. It is removed when the entry
/// leaves the registry. The `i_private` of each file in it points into one of `files`.
pub(super) struct Entry {
    pub(super) id: u64,
    group: *mut bindings::dentry,
    dentry: *mut bindings::dentry,
    files: KVec<Pin<KBox<File>>>,
}

// SAFETY: Any thread may use or remove a debugfs entry, and the handlers are `Send`.
unsafe impl Send for Entry {}

impl Entry {
    pub(super) fn code_addresses(&self) -> impl Iterator<Item = usize> + '_ {
        self.files.iter().map(|file| file.code_address)
    }
}

pub(super) struct Registry {
    /// The dentry addresses of the group directories that this module has created.
    groups: KVec<usize>,
    entries: KVec<Entry>,
    last_id: u64,
}

impl Registry {
    const EMPTY: Self = Self {
        groups: KVec::new(),
        entries: KVec::new(),
        last_id: 0,
    };

    /// Removes the first directory for which `predicate` is true from debugfs and from the list.
    fn take(&mut self, predicate: &dyn Fn(&Entry) -> bool) -> Option<Entry> {
        let index = self.entries.iter().position(predicate)?;
        let entry = self.entries.remove(index).ok()?;
        // SAFETY: By the invariant the directory is an error pointer, which debugfs ignores, or
        // exists. Removal waits for running handlers and bars new ones.
        unsafe { bindings::debugfs_remove(entry.dentry) };
        // A group directory stays while any entry refers to it, even an entry whose own directory
        // could not be created.
        let shared = self.entries.iter().any(|other| other.group == entry.group);
        if !shared && self.groups.contains(&entry.group.addr()) {
            self.groups.retain(|group| *group != entry.group.addr());
            // SAFETY: This module created the group directory, and only this line removes it.
            unsafe { bindings::debugfs_remove(entry.group) };
        }
        // A static is never dropped, so the lists' memory is freed here instead of at module exit.
        if self.entries.is_empty() {
            (self.entries, self.groups) = (KVec::new(), KVec::new());
        }
        Some(entry)
    }
}

/// Creates the directory `group/name`, and returns its ID. IDs are never reused.
pub(super) fn create(group: &CStr, name: &CStr) -> Result<u64> {
    let mut registry = REGISTRY.lock();
    registry.entries.reserve(1, GFP_KERNEL)?;
    registry.last_id += 1;
    let id = registry.last_id;
    let group = find_group(&mut registry.groups, group).unwrap_or_else(|error| error.to_ptr());
    // SAFETY: `group` is a directory or an error pointer; debugfs accepts both.
    let dentry = unsafe { bindings::debugfs_create_dir(name.as_char_ptr(), group) };
    // INVARIANT: There are no files yet.
    let entry = Entry {
        id,
        group,
        dentry,
        files: KVec::new(),
    };
    registry.entries.push_within_capacity(entry)?;
    Ok(id)
}

/// Adds a file to the directory `id`. Does nothing if that directory has been removed.
pub(super) fn add(id: u64, name: &CStr, file: File) -> Result {
    // `file` is declared before the lock guard, so that a failure drops it outside the lock.
    let file = KBox::pin(file, GFP_KERNEL)?;
    let mut registry = REGISTRY.lock();
    if let Some(entry) = registry.entries.iter_mut().find(|entry| entry.id == id) {
        entry.files.reserve(1, GFP_KERNEL)?;
        entry.files.push_within_capacity(file)?;
        // SAFETY: By the invariant `dentry` is a directory or an error pointer, and is removed
        // before `files` is dropped.
        unsafe { entry.files.last().ok_or(EINVAL)?.create(name, entry.dentry) };
    }
    Ok(())
}

/// Removes each directory for which `predicate` is true, and drops its handlers.
pub(super) fn remove(predicate: &dyn Fn(&Entry) -> bool) {
    // A handler may own another `Directory`, whose destructor takes the lock. So each entry is
    // dropped after the lock has been released.
    let next = || REGISTRY.lock().take(predicate);
    core::iter::from_fn(next).for_each(drop);
}

/// Returns the group directory `name`, and creates it if necessary. Fails with `EEXIST` if another
/// subsystem owns a directory of that name.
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
    // SAFETY: The name is a C string, and a null parent means the root of debugfs.
    let new = unsafe { bindings::debugfs_create_dir(name.as_char_ptr(), ptr::null_mut()) };
    let new = from_err_ptr(new)?;
    groups.push_within_capacity(new.addr())?;
    Ok(new)
}
