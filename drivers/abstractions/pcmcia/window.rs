// SPDX-License-Identifier: GPL-2.0

//! A memory window, through which a socket maps part of a card into the host's address space.

use kernel::{error::to_result, prelude::*};

use crate::bindings;

/// The largest window to request from a socket that can move its windows. A larger one would only
/// use up the host's address space.
const MAX_MOVABLE_SIZE: usize = 0x40000;
/// The size of the smallest window, in bytes. An aligned range of this size always lies within one
/// window.
pub(super) const MIN_SIZE: usize = 0x200;

/// A memory window of a socket, mapped into the kernel's address space.
///
/// # Invariants
///
/// The core has granted `resource`, and `size` bytes of it are mapped at `base`. `size` is a power
/// of two, and at least [`MIN_SIZE`].
pub(super) struct Window {
    resource: *mut bindings::resource,
    base: *mut c_void,
    size: usize,
    /// The card address that is mapped at `base`, or `usize::MAX` if that is unknown.
    start: usize,
}

impl Window {
    /// Requests and maps the card's window number `index`, to reach `span` bytes with a cycle time
    /// of `nanos` nanoseconds. `span` must be a power of two. Even if this fails, the core may keep
    /// the window until `pcmcia_disable_device()`.
    ///
    /// # Safety
    ///
    /// `card` must be bound to the caller, which must not have taken that window yet.
    #[inline]
    pub(super) unsafe fn request(
        card: *mut bindings::pcmcia_device,
        index: usize,
        flags: u32,
        span: usize,
        nanos: u32,
    ) -> Result<Self> {
        // SAFETY: A bound card has its socket and its resources, which are its driver's to fill in.
        unsafe {
            let socket = (*card).socket;
            let resource = (*card).resource[bindings::FLASH_SHIM_PCMCIA_IOMEM_0 as usize + index];
            let is_fixed = (*socket).features & bindings::SS_CAP_STATIC_MAP != 0;
            let min_size = MIN_SIZE
                .max((*socket).map_size as usize)
                .next_power_of_two();
            let max_size = if is_fixed { span } else { MAX_MOVABLE_SIZE };
            let mut size = span.min(max_size).max(min_size);
            loop {
                (*resource).flags |= (flags | bindings::WIN_ENABLE) as c_ulong;
                // `pcmcia_request_window()` takes the wanted size in the field `end`.
                ((*resource).start, (*resource).end) = (0, size as bindings::resource_size_t);
                match to_result(bindings::pcmcia_request_window(card, resource, nanos)) {
                    Ok(()) => break,
                    Err(error) if is_fixed || size == min_size => return Err(error),
                    Err(_) => size /= 2,
                }
            }
            let base = bindings::ioremap((*resource).start, size);
            if base.is_null() {
                return Err(ENOMEM);
            }
            // INVARIANT: The window has just been granted and mapped.
            Ok(Self {
                resource,
                base,
                size,
                start: 0,
            })
        }
    }

    /// Returns the virtual address of the card's `address`, after moving the window if it does not
    /// cover that address.
    ///
    /// # Safety
    ///
    /// `card` must be the one that the window was requested for, and must not have been disabled.
    #[inline]
    pub(super) unsafe fn map_address(
        &mut self,
        card: *mut bindings::pcmcia_device,
        address: usize,
    ) -> Result<*mut c_void> {
        let start = address & !(self.size - 1);
        if start != self.start {
            // If the move fails, the position of the window is unknown.
            self.start = usize::MAX;
            // SAFETY: The caller guarantees that the window still belongs to the card.
            to_result(unsafe { bindings::pcmcia_map_mem_page(card, self.resource, start as u32) })?;
            self.start = start;
        }
        Ok(self.base.wrapping_byte_add(address - start))
    }

    /// Forgets the position of the window, so that the next access sets it again. A socket that has
    /// lost power may have lost that setting.
    #[inline]
    pub(super) fn invalidate(&mut self) {
        self.start = usize::MAX;
    }
}

impl Drop for Window {
    #[inline]
    fn drop(&mut self) {
        // SAFETY: By the invariant `base` is a live mapping.
        unsafe { bindings::iounmap(self.base) };
    }
}
