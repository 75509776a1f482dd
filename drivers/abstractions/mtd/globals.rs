// SPDX-License-Identifier: GPL-2.0

//! What all devices share.

use kernel::prelude::*;

use super::{concat, notifier::Notifier, removal_queue::RemovalQueue};

/// Lasts for as long as this module is loaded.
pub(crate) struct Globals {
    _removal_queue: RemovalQueue,
    _notifier: Notifier,
}

impl Globals {
    /// # Safety
    ///
    /// Only this module's `init` may call this, and it must keep the result until the module exits.
    pub(crate) unsafe fn new() -> Result<Self> {
        // SAFETY: The caller's promise is passed on.
        unsafe {
            concat::CONCATENATED_NODES.init();
            Ok(Self {
                _removal_queue: RemovalQueue::new()?,
                _notifier: Notifier::new()?,
            })
        }
    }
}
