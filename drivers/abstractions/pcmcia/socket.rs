// SPDX-License-Identifier: GPL-2.0

//! Access to a card in a socket: its memory, its programming voltage and its status lines.

use kernel::{
    device::{Bound, Device},
    error::to_result,
    new_mutex,
    prelude::*,
    sync::Arc,
    time::{Delta, Instant},
};

use super::{
    card::EnabledCard,
    vpp_timer::VppTimer,
    window::{self, Window},
};
use crate::{
    bindings,
    map::{Bus, Space, Width},
    revoker::{revoke_at_unbind, Slot},
};

/// The bytes of common memory that a movable window reaches: all that A0 to A25 can address.
const MOVABLE_COMMON_SIZE: usize = 64 << 20;
/// The bytes of common memory that a socket with fixed windows is asked for. They are mapped twice,
/// and a 32-bit kernel has little address space for that.
const FIXED_COMMON_SIZE: usize = 32 << 20;
/// The addressable bytes of attribute memory, enough for an EEPROM of 8 KiB.
const ATTRIBUTE_SIZE: usize = 16 << 10;

/// The longest cycle times of the PC Card standard for common memory at 5 V and for attribute
/// memory, in nanoseconds.
const COMMON_NS: u32 = 250;
const ATTRIBUTE_NS: u32 = 300;

/// The socket that holds a card, and a [`Bus`] to that card's memory. After the card has been
/// unbound, the socket behaves as if it were empty.
pub struct Socket {
    card: Slot<EnabledCard>,
    vpp_timer: Arc<VppTimer>,
    /// The addressable bytes of common and of attribute memory, indexed by [`Space`].
    sizes: [usize; 2],
}

impl Socket {
    /// # Safety
    ///
    /// `device` must be the device embedded in `card`, and the caller must be its driver's probe.
    #[inline]
    pub(super) unsafe fn open(
        device: &Device<Bound>,
        card: *mut bindings::pcmcia_device,
    ) -> Result<Self> {
        // INVARIANT: `revoke_at_unbind` drops this before the card is unbound.
        let mut enabled = EnabledCard {
            card,
            windows: [None, None, None],
            access_failed: false,
            vpp_deadline: None,
        };
        // SAFETY: A card that is being bound has its socket.
        let features = unsafe { (*(*card).socket).features };
        let common = match features & bindings::SS_CAP_STATIC_MAP {
            0 => MOVABLE_COMMON_SIZE,
            _ => FIXED_COMMON_SIZE,
        };
        let kinds = [
            (bindings::WIN_MEMORY_TYPE_AM, ATTRIBUTE_SIZE, ATTRIBUTE_NS),
            (bindings::WIN_DATA_WIDTH_8, common, COMMON_NS),
            (bindings::WIN_DATA_WIDTH_16, common, COMMON_NS),
        ];
        for (index, (flags, span, nanos)) in kinds.into_iter().enumerate() {
            // SAFETY: The card is being bound to us, and each window index is requested once.
            let window = unsafe { Window::request(card, index, flags, span, nanos) };
            enabled.windows[index] = Some(window.inspect_err(|error| {
                dev_err!(device, "the socket gives no memory window: {error:?}\n");
            })?);
        }
        // SAFETY: The card is being bound to us, so its configuration fields are ours to set, and
        // it has a socket.
        to_result(unsafe {
            // The core would otherwise write to the configuration registers that the CIS names. On
            // a memory card, an EEPROM may be at those addresses.
            (*card).config_regs = 0;
            (*card).vpp = (*(*card).socket).socket.Vcc.into();
            bindings::pcmcia_enable_device(card)
        })?;
        let shared = Arc::pin_init(new_mutex!(Some(enabled)), GFP_KERNEL)?;
        let vpp_timer = VppTimer::new(device, shared.clone())?;
        revoke_at_unbind(device, &shared)?;
        Ok(Self {
            card: shared,
            vpp_timer,
            sizes: [common, ATTRIBUTE_SIZE],
        })
    }

    /// Sets the programming voltage Vpp, in tenths of a volt, or back to Vcc for `None`. The caller
    /// must wait for the voltage to settle.
    #[inline]
    pub fn set_vpp(&self, decivolts: Option<u8>) -> Result {
        let mut enabled = self.card.lock();
        (*enabled).as_mut().ok_or(ENODEV)?.set_vpp(decivolts)
    }

    /// Sets Vpp back to Vcc once `delay` has passed, unless [`Socket::set_vpp`] or
    /// [`Socket::keep_vpp`] is called first. An unbind turns Vpp off at once.
    #[inline]
    pub fn lower_vpp_after(&self, delay: Delta) {
        if let Some(enabled) = &mut *self.card.lock() {
            enabled.vpp_deadline = Some(Instant::now() + delay);
            VppTimer::start(&self.vpp_timer, delay);
        }
    }

    /// Cancels [`Socket::lower_vpp_after`]. Returns true if that was still pending, so that Vpp is
    /// still at the level that was last set.
    #[inline]
    pub fn keep_vpp(&self) -> bool {
        let mut enabled = self.card.lock();
        (*enabled)
            .as_mut()
            .is_some_and(|enabled| enabled.vpp_deadline.take().is_some())
    }

    /// Makes the next access through each window program that window again. Call this on resume,
    /// because a socket that has lost power may have lost its window settings.
    #[inline]
    pub fn invalidate_windows(&self) {
        if let Some(enabled) = &mut *self.card.lock() {
            enabled
                .windows
                .iter_mut()
                .flatten()
                .for_each(Window::invalidate);
        }
    }

    /// Returns the socket's `SS_*` status bits, or zero if the card has been unbound or an access
    /// has failed. The socket is asked directly, so a card that user space is ejecting still counts
    /// as present, and can take the pending writes.
    #[inline]
    fn status(&self) -> u32 {
        let mut status = 0;
        if let Some(enabled) = self
            .card
            .lock()
            .as_ref()
            .filter(|enabled| !enabled.access_failed)
        {
            // SAFETY: The card is bound while we hold the lock, and so has its socket. The core
            // calls this operation both with and without its own locks.
            unsafe {
                let socket = (*enabled.card).socket;
                let get = (*(*socket).ops).get_status;
                if get.is_none_or(|get| get(socket, &mut status) != 0) {
                    status = 0;
                }
            }
        }
        status
    }

    /// Whether the card is still in the socket, and no bus cycle has failed to reach it.
    #[inline]
    pub fn has_card(&self) -> bool {
        self.status() & bindings::SS_DETECT != 0
    }

    /// Whether the card's write-protect switch is on.
    #[inline]
    pub fn is_write_protected(&self) -> bool {
        self.status() & bindings::SS_WRPROT != 0
    }

    /// Calls `cycle` with the virtual address at which `address` of the card is mapped. Returns
    /// `None` if the card has been unbound, if the address is unaligned or out of range, or if the
    /// window cannot be moved there.
    #[inline]
    fn with_mapped<T>(
        &self,
        space: Space,
        address: usize,
        width: Width,
        cycle: impl FnOnce(*mut c_void) -> T,
    ) -> Option<T> {
        let mut enabled = self.card.lock();
        let enabled = (*enabled).as_mut()?;
        let index = match space {
            Space::Attribute => 0,
            Space::Common => width.bytes(),
        };
        let fits = address < self.sizes[space as usize] && address % width.bytes() == 0;
        let window = enabled.windows[index].as_mut().filter(|_| fits)?;
        // SAFETY: By the invariant the window belongs to this card, which stays enabled while the
        // slot is locked.
        let mapped = unsafe { window.map_address(enabled.card, address) };
        enabled.access_failed |= mapped.is_err();
        mapped.ok().map(cycle)
    }
}

impl Bus for Socket {
    #[inline]
    fn size(&self, space: Space) -> usize {
        self.sizes[space as usize]
    }

    #[inline]
    fn read(&self, space: Space, address: usize, width: Width) -> u16 {
        // SAFETY: `with_mapped` passes a mapped and aligned address, which stays valid during the
        // call.
        let cycle = |mapped: *mut c_void| unsafe {
            match width {
                Width::Byte => bindings::readb(mapped).into(),
                Width::Word => bindings::readw(mapped),
            }
        };
        self.with_mapped(space, address, width, cycle)
            .unwrap_or(0xffff)
    }

    #[inline]
    fn copy(&self, mut address: usize, width: Width, mut bytes: &mut [u8]) {
        // Taking the lock for each cycle would slow a long read down noticeably.
        while !bytes.is_empty() {
            let piece;
            let length = bytes
                .len()
                .min(window::MIN_SIZE - address % window::MIN_SIZE);
            (piece, bytes) = bytes.split_at_mut(length);
            piece.fill(0xff);
            self.with_mapped(Space::Common, address, width, |start| {
                for (index, unit) in piece.chunks_exact_mut(width.bytes()).enumerate() {
                    let mapped = start.wrapping_byte_add(index * width.bytes());
                    // SAFETY: `start` is mapped and aligned. The piece ends within the same aligned
                    // `MIN_SIZE` bytes, and so within the same window.
                    unsafe {
                        match unit {
                            [byte] => *byte = bindings::readb(mapped),
                            _ => unit.copy_from_slice(&bindings::readw(mapped).to_le_bytes()),
                        }
                    }
                }
            });
            address = address.saturating_add(length);
        }
    }

    #[inline]
    fn write(&self, space: Space, address: usize, width: Width, value: u16) {
        // SAFETY: `with_mapped` passes a mapped and aligned address, which stays valid during the
        // call.
        self.with_mapped(space, address, width, |mapped| unsafe {
            match width {
                Width::Byte => bindings::writeb(value as u8, mapped),
                Width::Word => bindings::writew(value, mapped),
            }
        });
    }
}

// Former names, which existing drivers use.
impl Socket {
    #[doc(hidden)]
    #[inline]
    pub fn restore(&self) {
        self.invalidate_windows()
    }
}
