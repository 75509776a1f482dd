// SPDX-License-Identifier: GPL-2.0

//! The work queue that unregisters orphans, which are devices that were still in use when their
//! driver was unbound. The queue is private, so that unloading this module can wait for it.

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

/// The interval at which an orphan (an MTD device whose driver has gone) checks whether the
/// consumers of its NVMEM devices have released them.
const POLL_MS: u32 = 500;

/// The `struct workqueue_struct`, which is valid while the [`RemovalQueue`] exists.
static QUEUE: Atomic<*mut c_void> = Atomic::new(core::ptr::null_mut());

/// Owns the work queue that unregisters orphans (MTD devices that have outlived their driver), and
/// destroys the queue on drop.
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
        // SAFETY: The caller is a driver or an orphan, and either holds a reference to this module.
        // So the module has been initialised and has not exited, and the queue exists.
        let queue = unsafe { Queue::from_raw(QUEUE.load(Acquire).cast()) };
        // Queueing fails only if the work is queued already, and then it will run anyway.
        let _ = queue.enqueue_delayed(device, delay);
    }

    /// Waits for the unregistrations that are queued to run now. Delayed ones are not waited for.
    pub(super) fn flush() {
        // SAFETY: The caller is a driver, which holds a reference to this module, so the queue
        // exists.
        unsafe { bindings::__flush_workqueue(QUEUE.load(Acquire).cast()) };
    }
}

impl WorkItem for Device {
    type Pointer = Arc<Self>;

    fn run(this: Arc<Self>) {
        if !this.release_nvmem() {
            return RemovalQueue::enqueue(this, msecs_to_jiffies(POLL_MS));
        }
        // SAFETY: Only an orphan is queued, and `remove` has not unregistered it. An orphan gets no
        // new users, so it loses its last user and reaches this line only once.
        unsafe { this.unregister() };
    }
}

impl Drop for RemovalQueue {
    fn drop(&mut self) {
        // SAFETY: `new` made the queue, and the module is exiting. Pending work is run first.
        unsafe { bindings::destroy_workqueue(QUEUE.load(Acquire).cast()) };
    }
}
