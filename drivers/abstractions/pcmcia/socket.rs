// SPDX-License-Identifier: GPL-2.0

//! Access to a card in a socket: its memory, its programming voltage and its status lines.

use kernel::{
    device::{Bound, Device},
    error::to_result,
    new_mutex,
    prelude::*,
    sync::Arc,
};

use super::window::Window;
use crate::{
    bindings,
    map::{Bus, Space, Width},
    revoker::{revoke_at_unbind, Slot},
};

/// The addressable bytes of common and of attribute memory, indexed by [`Space`]. No linear flash
/// card has more.
const SPACE_SIZES: [usize; 2] = [32 << 20, 16 << 10];

/// The longest cycle times of the PC Card standard for common memory at 5 V and for attribute
/// memory, in nanoseconds.
const COMMON_NS: u32 = 250;
const ATTRIBUTE_NS: u32 = 300;

/// A card that has been enabled, with its memory windows. Dropping this disables the card.
///
/// # Invariants
///
/// `card` is bound to our driver, and `windows` were requested for it.
struct EnabledCard {
    card: *mut bindings::pcmcia_device,
    /// The windows for attribute memory, for 8-bit cycles and for 16-bit cycles, in that order.
    /// 8-bit cycles need their own, because a 16-bit window puts an odd byte on D8 to D15, which
    /// some cards lack.
    windows: [Option<Window>; 3],
    /// A window could not be moved, so a bus cycle did not reach the card.
    access_failed: bool,
}

// SAFETY: Any thread may call the PCMCIA core, and use a mapping.
unsafe impl Send for EnabledCard {}

impl Drop for EnabledCard {
    #[inline]
    fn drop(&mut self) {
        self.windows = [None, None, None];
        // SAFETY: By the invariant the card is still bound to us. The call releases its windows and
        // its configuration.
        unsafe { bindings::pcmcia_disable_device(self.card) };
    }
}

/// The socket that holds a card, and a [`Bus`] to that card's memory. After the card has been
/// unbound, the socket behaves as if it were empty.
pub struct Socket(Slot<EnabledCard>);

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
        };
        let [common, attribute] = SPACE_SIZES;
        let kinds = [
            (bindings::WIN_MEMORY_TYPE_AM, attribute, ATTRIBUTE_NS),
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
        revoke_at_unbind(device, &shared)?;
        Ok(Self(shared))
    }

    /// Sets the programming voltage Vpp, in tenths of a volt, or back to Vcc for `None`. The caller
    /// must wait for the voltage to settle.
    #[inline]
    pub fn set_vpp(&self, decivolts: Option<u8>) -> Result {
        let enabled = self.0.lock();
        let card = enabled.as_ref().ok_or(ENODEV)?.card;
        // SAFETY: The card is bound while we hold the lock. Vcc does not change meanwhile.
        to_result(unsafe {
            let level = decivolts.unwrap_or((*(*card).socket).socket.Vcc);
            bindings::pcmcia_fixup_vpp(card, level)
        })
    }

    /// Makes the next access through each window program that window again. Call this on resume,
    /// because a socket that has lost power may have lost its window settings.
    #[inline]
    pub fn invalidate_windows(&self) {
        if let Some(enabled) = &mut *self.0.lock() {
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
            .0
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
        let mut enabled = self.0.lock();
        let enabled = (*enabled).as_mut()?;
        let index = match space {
            Space::Attribute => 0,
            Space::Common => width.bytes(),
        };
        let fits = address < SPACE_SIZES[space as usize] && address % width.bytes() == 0;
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
        SPACE_SIZES[space as usize]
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
