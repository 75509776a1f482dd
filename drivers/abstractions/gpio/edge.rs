// SPDX-License-Identifier: GPL-2.0

//! Waiting for the interrupt of a GPIO line.

use core::ptr;

use kernel::{
    error::to_result,
    prelude::*,
    str::CString,
    sync::atomic::{Atomic, Relaxed},
    time::{msecs_to_jiffies, Msecs},
    types::Opaque,
};

use super::line::Input;
use crate::{bindings, this_module::ModuleRef};

/// The state that the interrupt handler shares with the waiting thread.
#[pin_data]
struct EdgeState {
    #[pin]
    completion: Opaque<bindings::completion>,
    count: Atomic<usize>,
}

/// An interrupt that fires each time an [`Input`] changes from inactive to active.
///
/// If an `Edge` is leaked, its handler stays installed, and `flash-abstractions` can no longer be
/// unloaded.
///
/// # Invariants
///
/// `handler` is installed on `irq`, with the address of `state` as its cookie.
pub struct Edge {
    irq: u32,
    state: Pin<KBox<EdgeState>>,
    _name: CString,
    line: Input,
    _handler: ModuleRef,
}

// SAFETY: Any thread may wait for a completion or free an interrupt.
unsafe impl Send for Edge {}

// SAFETY: Through a shared reference, only the atomic count and the line can be reached.
unsafe impl Sync for Edge {}

impl Edge {
    /// Requests an interrupt for each change of `line` to active. `name` appears in
    /// `/proc/interrupts`.
    // Not inlined, so that the handler is code of this module and not of the caller's.
    #[inline(never)]
    pub fn request(line: Input, name: &CStr) -> Result<Self> {
        let name = CString::try_from(name)?;
        let state = KBox::pin_init(
            pin_init!(EdgeState {
                // SAFETY: `ffi_init` passes room for a completion, which stays pinned.
                completion <- Opaque::ffi_init(|slot| unsafe { bindings::init_completion(slot) }),
                count: Atomic::new(0),
            }),
            GFP_KERNEL,
        )?;
        // SAFETY: The descriptor is valid while `line` lives.
        let (irq, active_low) = unsafe {
            (
                bindings::gpiod_to_irq(line.as_raw()),
                bindings::gpiod_is_active_low(line.as_raw()) != 0,
            )
        };
        to_result(irq)?;
        let irq = irq.try_into()?;
        let trigger = if active_low {
            bindings::IRQF_TRIGGER_FALLING
        } else {
            bindings::IRQF_TRIGGER_RISING
        };
        // SAFETY: The handler runs in any context. The name and the cookie are on the heap, and
        // are freed only after `drop` has freed the interrupt.
        to_result(unsafe {
            bindings::request_any_context_irq(
                irq,
                Some(handler),
                trigger as c_ulong,
                name.as_char_ptr(),
                cookie(&state),
            )
        })?;
        // INVARIANT: The request has just succeeded.
        Ok(Self {
            irq,
            state,
            _name: name,
            line,
            _handler: ModuleRef::new(),
        })
    }

    /// Discards past edges, so that [`Edge::wait`] returns only for a new one.
    pub fn clear_pending(&mut self) {
        // SAFETY: The completion is initialised, and `&mut self` excludes a waiter.
        unsafe { bindings::flash_shim_reinit_completion(self.state.completion.get()) };
    }

    /// Sleeps uninterruptibly until an edge has occurred, and consumes that edge. Returns false if
    /// none occurs within `timeout` milliseconds.
    pub fn wait(&mut self, timeout: Msecs) -> bool {
        // One jiffy is added, because the current jiffy may be almost over.
        let jiffies = msecs_to_jiffies(timeout).saturating_add(1);
        // SAFETY: The completion is initialised.
        unsafe { bindings::wait_for_completion_timeout(self.state.completion.get(), jiffies) != 0 }
    }

    /// The line that raises the interrupt, for reading its level.
    pub fn line(&self) -> &Input {
        &self.line
    }

    /// The number of interrupts since [`Edge::request`].
    pub fn count(&self) -> usize {
        self.state.count.load(Relaxed)
    }
}

impl Drop for Edge {
    fn drop(&mut self) {
        // SAFETY: By the invariant this is our handler. The call waits for it to finish.
        unsafe { bindings::free_irq(self.irq, cookie(&self.state)) };
    }
}

fn cookie(state: &EdgeState) -> *mut c_void {
    ptr::from_ref(state).cast_mut().cast()
}

/// # Safety
///
/// `cookie` must point to a live [`EdgeState`].
unsafe extern "C" fn handler(_irq: c_int, cookie: *mut c_void) -> bindings::irqreturn {
    // SAFETY: The caller guarantees that `cookie` points to a live `EdgeState`.
    let state = unsafe { &*cookie.cast::<EdgeState>() };
    state.count.add(1, Relaxed);
    // SAFETY: The completion is initialised, and may be completed from any context.
    unsafe { bindings::complete(state.completion.get()) };
    bindings::irqreturn::IRQ_HANDLED
}

// Former names, which existing drivers use.
impl Edge {
    #[doc(hidden)]
    #[inline]
    pub fn forget(&mut self) {
        self.clear_pending()
    }
}
