// SPDX-License-Identifier: GPL-2.0

//! Simulated interrupts, which software raises.

use core::ptr;

use kernel::{error::from_err_ptr, prelude::*};

use crate::bindings;

/// An edge-triggered interrupt with no hardware behind it.
///
/// # Invariants
///
/// `domain` is a simulated interrupt domain that this value owns. `number` is the domain's only
/// mapping, or 0 if the mapping failed.
pub struct Interrupt {
    domain: *mut bindings::irq_domain,
    number: c_uint,
}

// SAFETY: Any thread may remove a domain.
unsafe impl Send for Interrupt {}

// SAFETY: The interrupt core locks the descriptor.
unsafe impl Sync for Interrupt {}

impl Interrupt {
    /// Allocates an interrupt number in a new simulated domain.
    pub fn new() -> Result<Self> {
        // SAFETY: A domain needs no firmware node.
        let domain = from_err_ptr(unsafe { bindings::irq_domain_create_sim(ptr::null_mut(), 1) })?;
        // SAFETY: The domain is valid, and has a hardware interrupt 0.
        let number = unsafe { bindings::irq_create_mapping_affinity(domain, 0, ptr::null()) };
        // INVARIANT: The domain and its mapping have just been created.
        let interrupt = Self { domain, number };
        if number == 0 {
            return Err(ENOMEM);
        }
        Ok(interrupt)
    }

    pub(super) fn number(&self) -> c_uint {
        self.number
    }

    /// Simulates a rising edge: runs the interrupt's handler, if one is installed for rising edges.
    /// This may be called from any context.
    pub fn raise(&self) {
        // SAFETY: By the invariant the interrupt is mapped.
        unsafe {
            let trigger = bindings::flash_shim_irq_get_trigger_type(self.number);
            if trigger & bindings::IRQ_TYPE_EDGE_RISING != 0
                && bindings::irq_has_action(self.number)
            {
                bindings::generic_handle_irq_safe(self.number);
            }
        }
    }
}

impl Drop for Interrupt {
    fn drop(&mut self) {
        // SAFETY: The call accepts any number.
        if self.number != 0 && unsafe { bindings::irq_has_action(self.number) } {
            // The consumer will still call `free_irq()`, which needs the interrupt descriptor.
            pr_warn!("interrupt {} is still in use; leaking it\n", self.number);
            return;
        }
        // SAFETY: By the invariant this owns both, and the mapping has no handler.
        unsafe {
            bindings::irq_dispose_mapping(self.number);
            bindings::irq_domain_remove_sim(self.domain);
        }
    }
}

// Former names, which existing drivers use.
impl Interrupt {
    #[doc(hidden)]
    #[inline]
    pub fn rise(&self) {
        self.raise()
    }
}
