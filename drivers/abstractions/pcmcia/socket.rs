// SPDX-License-Identifier: GPL-2.0

//! A card's windows, its programming voltage, and what its socket can tell about it.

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

/// The addresses within reach, by [`Space`]. No linear flash card has more.
const SPACE_SIZES: [usize; 2] = [32 << 20, 16 << 10];

/// The slowest cycles that the PC Card standard has for 5 V memory, and for attribute memory.
const COMMON_NS: u32 = 250;
const ATTRIBUTE_NS: u32 = 300;

/// # Invariants
///
/// `card` is bound, and the windows are its own.
struct EnabledCard {
    card: *mut bindings::pcmcia_device,
    /// For the attribute space, for bytes and for words. In a window for words, an odd byte would
    /// travel on D8 to D15, which some cards lack.
    windows: [Option<Window>; 3],
    /// A cycle has been lost.
    access_failed: bool,
}

// SAFETY: Any thread may call the PCMCIA core, and use a mapping.
unsafe impl Send for EnabledCard {}

impl Drop for EnabledCard {
    #[inline]
    fn drop(&mut self) {
        self.windows = [None, None, None];
        // SAFETY: By the invariant the card is still ours. The call releases what we have taken.
        unsafe { bindings::pcmcia_disable_device(self.card) };
    }
}

/// The socket that a card is in. Once the card is unbound, it seems empty.
pub struct Socket(Slot<EnabledCard>);

impl Socket {
    /// # Safety
    ///
    /// `card` must be the struct around `device`, in the probe of its driver.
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
            // SAFETY: The card is ours, and each index comes once.
            let window = unsafe { Window::request(card, index, flags, span, nanos) };
            enabled.windows[index] = Some(window.inspect_err(|error| {
                dev_err!(device, "the socket gives no memory window: {error:?}\n");
            })?);
        }
        // SAFETY: The card is ours, and so are these fields. It has a socket while it is bound.
        to_result(unsafe {
            // The core would write to the registers that the CIS names, where an EEPROM may be.
            (*card).config_regs = 0;
            (*card).vpp = (*(*card).socket).socket.Vcc.into();
            bindings::pcmcia_enable_device(card)
        })?;
        let shared = Arc::pin_init(new_mutex!(Some(enabled)), GFP_KERNEL)?;
        revoke_at_unbind(device, &shared)?;
        Ok(Self(shared))
    }

    /// Sets Vpp in tenths of a volt, or back to Vcc for `None`. It takes some time to get there.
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

    /// To be called when the socket has had no power.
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

    /// The socket's `SS_` bits, or none if the card has gone. One that is only being ejected by
    /// its user can still take what its users have yet to write.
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

    /// Whether the card is still there, and every cycle has reached it.
    #[inline]
    pub fn has_card(&self) -> bool {
        self.status() & bindings::SS_DETECT != 0
    }

    /// Whether the card's switch is set to protect it.
    #[inline]
    pub fn is_write_protected(&self) -> bool {
        self.status() & bindings::SS_WRPROT != 0
    }

    /// Runs `cycle` on a mapped address that is aligned to `width`, if there is one.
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
        // SAFETY: By the invariant the window is this card's, which is enabled until `enabled` goes.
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
        // SAFETY: `at` gives a mapped and aligned address, which stays so during the call.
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
        // SAFETY: As in `read`.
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
