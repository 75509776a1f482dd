// SPDX-License-Identifier: GPL-2.0

//! The user's choices for a probe, on either bus.

use crate::part::Part;

/// The parameters of [`Chip::probe`](super::Chip::probe).
#[derive(Clone, Copy)]
pub struct Settings {
    /// The part to assume until the chip's device information sector (DIS) names one.
    pub presumed: &'static Part,
    /// Whether the driver must send no command that changes the array or the configuration
    /// register.
    pub read_only: bool,
    /// Whether to accept the chip as the `presumed` part if its device information sector is
    /// damaged or names an unsupported part. This has no effect without `read_only`.
    pub rescue: bool,
}

impl Settings {
    pub(super) fn allows_rescue(&self) -> bool {
        self.rescue && self.read_only
    }
}
