// SPDX-License-Identifier: GPL-2.0

//! The state of an enabled card, which its socket and its Vpp timer share.

use kernel::{
    error::to_result,
    prelude::*,
    time::{Instant, Monotonic},
};

use super::window::Window;
use crate::bindings;

/// A card that has been enabled, with its memory windows. Dropping this disables the card.
///
/// # Invariants
///
/// `card` is bound to our driver, and `windows` were requested for it.
pub(super) struct EnabledCard {
    pub(super) card: *mut bindings::pcmcia_device,
    /// The windows for attribute memory, for 8-bit cycles and for 16-bit cycles, in that order.
    /// 8-bit cycles need their own, because a 16-bit window puts an odd byte on D8 to D15, which
    /// some cards lack.
    pub(super) windows: [Option<Window>; 3],
    /// Whether a bus cycle has failed to reach the card, because a window could not be moved.
    pub(super) access_failed: bool,
    /// When Vpp is to return to Vcc, if `Socket::lower_vpp_after` has asked for that.
    pub(super) vpp_deadline: Option<Instant<Monotonic>>,
}

impl EnabledCard {
    /// Sets Vpp in tenths of a volt, or to Vcc for `None`, and cancels the deadline.
    #[inline]
    pub(super) fn set_vpp(&mut self, decivolts: Option<u8>) -> Result {
        self.vpp_deadline = None;
        // SAFETY: By the invariant the card is bound, so it has a socket whose Vcc does not change.
        to_result(unsafe {
            let level = decivolts.unwrap_or((*(*self.card).socket).socket.Vcc);
            bindings::pcmcia_fixup_vpp(self.card, level)
        })
    }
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
