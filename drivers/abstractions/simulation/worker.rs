// SPDX-License-Identifier: GPL-2.0

//! Running a closure in a kernel thread, and waiting for its result.
//!
//! C header: [`include/linux/workqueue.h`](srctree/include/linux/workqueue.h)

use core::{mem::MaybeUninit, ptr::NonNull};

use kernel::prelude::*;

use crate::bindings;

/// A work queue with `WQ_MEM_RECLAIM`, so that writeback can wait for it without a deadlock.
///
/// # Invariants
///
/// This value owns the work queue.
pub(super) struct Worker(NonNull<bindings::workqueue_struct>);

#[repr(C)]
struct Job<F> {
    work: MaybeUninit<bindings::work_struct>,
    function: F,
    result: Result,
}

impl Worker {
    pub(super) fn new(name: &CStr) -> Result<Self> {
        // SAFETY: The name is a C string, which the call copies.
        let queue = unsafe { bindings::flash_shim_alloc_workqueue(name.as_char_ptr(), true) };
        NonNull::new(queue).map(Self).ok_or(ENOMEM)
    }

    pub(super) fn run<F: FnMut() -> Result + Send>(&self, function: F) -> Result {
        /// # Safety
        ///
        /// `work` must be that of a `Job<F>` that nothing else uses during the call.
        unsafe extern "C" fn call<F: FnMut() -> Result>(work: *mut bindings::work_struct) {
            let job = work.cast::<Job<F>>();
            // SAFETY: `work` is the first field, and the caller leaves the others to us.
            unsafe { (*job).result = ((*job).function)() };
        }

        let mut job = Job {
            work: MaybeUninit::uninit(),
            function,
            result: Ok(()),
        };
        let work = (&raw mut job).cast();
        // SAFETY: The queue is valid by the invariant. `job` stays in place, untouched, until the
        // flush has seen its end, and its function may run in another thread.
        unsafe {
            bindings::flash_shim_init_work_on_stack(work, Some(call::<F>));
            bindings::flash_shim_queue_work(self.0.as_ptr(), work);
            bindings::flush_work(work);
            bindings::flash_shim_destroy_work_on_stack(work);
        }
        job.result
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        // SAFETY: By the invariant we own the queue.
        unsafe { bindings::destroy_workqueue(self.0.as_ptr()) };
    }
}
