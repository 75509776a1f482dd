// SPDX-License-Identifier: GPL-2.0

//! The state that all MTD devices of this crate share.

use kernel::prelude::*;

use super::{concat, notifier::Notifier, removal_queue::RemovalQueue};

/// Owns the removal work queue and the MTD notifier, for as long as this module is loaded.
pub(crate) struct Globals {
    _removal_queue: RemovalQueue,
    _notifier: Notifier,
}

impl Globals {
    /// # Safety
    ///
    /// Only this module's `init` may call this, and it must keep the result until the module exits.
    pub(crate) unsafe fn new() -> Result<Self> {
        // SAFETY: The caller guarantees that this runs once, in the module's `init`, and keeps the
        // result until the module exits.
        unsafe {
            concat::CONCATENATED_NODES.init();
            Ok(Self {
                _removal_queue: RemovalQueue::new()?,
                _notifier: Notifier::new()?,
            })
        }
    }
}
