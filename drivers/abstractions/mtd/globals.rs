// SPDX-License-Identifier: GPL-2.0

//! What all devices share.

use kernel::prelude::*;

use super::{concat, notifier::Watcher, removal_queue::Reaper};

/// Lasts for as long as this module is loaded.
pub(crate) struct Services {
    _reaper: Reaper,
    _watcher: Watcher,
}

impl Services {
    /// # Safety
    ///
    /// Only this module's `init` may call this, and it must keep the result until the module exits.
    pub(crate) unsafe fn new() -> Result<Self> {
        // SAFETY: The caller's promise is passed on.
        unsafe {
            concat::TAKEN.init();
            Ok(Self {
                _reaper: Reaper::new()?,
                _watcher: Watcher::new()?,
            })
        }
    }
}
