// SPDX-License-Identifier: GPL-2.0

//! The work queue on which orphaned devices are unregistered. It is our own, so that unloading
//! this module can wait for it.

use kernel::{
    prelude::*,
    sync::{
        atomic::{Acquire, Atomic, Release},
        Arc,
    },
    time::{msecs_to_jiffies, Jiffies},
    workqueue::{Queue, WorkItem},
};

use super::device::Device;
use crate::bindings;

/// How often an orphan looks whether the consumers of its NVMEM devices have gone.
const POLL_MS: u32 = 500;

/// The queue while the [`RemovalQueue`] exists.
static QUEUE: Atomic<*mut c_void> = Atomic::new(core::ptr::null_mut());

/// Owns the queue.
pub(super) struct RemovalQueue(());

impl RemovalQueue {
    /// # Safety
    ///
    /// Only this module's `init` may call this, and it must keep the result until the module exits.
    pub(super) unsafe fn new() -> Result<Self> {
        // SAFETY: The name is a C string.
        let queue =
            unsafe { bindings::flash_shim_alloc_workqueue(c"mtd-reaper".as_char_ptr(), false) };
        if queue.is_null() {
            return Err(ENOMEM);
        }
        QUEUE.store(queue.cast(), Release);
        Ok(Self(()))
    }

    pub(super) fn enqueue(device: Arc<Device>, delay: Jiffies) {
        // SAFETY: A driver, or else its orphan, holds a reference to this module. So that has been
        // initialised and has not exited: the queue exists.
        let queue = unsafe { Queue::from_raw(QUEUE.load(Acquire).cast()) };
        // It fails only for work that is queued already.
        let _ = queue.enqueue_delayed(device, delay);
    }

    /// Waits for the work that is due.
    pub(super) fn flush() {
        // SAFETY: As in `enqueue`.
        unsafe { bindings::__flush_workqueue(QUEUE.load(Acquire).cast()) };
    }
}

impl WorkItem for Device {
    type Pointer = Arc<Self>;

    fn run(this: Arc<Self>) {
        if !this.release_nvmem() {
            return RemovalQueue::enqueue(this, msecs_to_jiffies(POLL_MS));
        }
        // SAFETY: A device is orphaned in place of being unregistered. No user is admitted after
        // that, so this is reached once.
        unsafe { this.unregister() };
    }
}

impl Drop for RemovalQueue {
    fn drop(&mut self) {
        // SAFETY: `new` made the queue, and the module is exiting. Pending work is run first.
        unsafe { bindings::destroy_workqueue(QUEUE.load(Acquire).cast()) };
    }
}
