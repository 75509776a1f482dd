// SPDX-License-Identifier: GPL-2.0

//! `MTD_VIRT_CONCAT`, which joins partitions for good.
//!
//! The joined device calls into its parts without holding them, and outlasts their master. When
//! the same parts come again, the core writes past the end of its list of them. So such a master
//! is never freed, and is registered once in a boot.

use kernel::{device, prelude::*, sync::Arc};

use super::device::Device;
use crate::{bindings, this_module::ModuleRef};

kernel::sync::global_lock! {
    /// The addresses of the device-tree nodes whose partitions have been taken.
    // SAFETY: The module's `init` initialises it, before any user of this crate runs.
    pub(super) unsafe(uninit) static CONCATENATED_NODES: Mutex<KVec<usize>> = KVec::new();
}

pub(super) fn applies_to(parent: &device::Device) -> bool {
    // SAFETY: The device is valid.
    unsafe { bindings::flash_shim_of_is_concatenated(bindings::raw_device(parent)) }
}

/// Keeps `device` and this module for ever, or fails if `parent` has had its turn.
pub(super) fn keep_forever(parent: &device::Device, device: &Arc<Device>) -> Result {
    // SAFETY: The device is valid.
    let node = unsafe { (*bindings::raw_device(parent)).of_node }.addr();
    let mut nodes = CONCATENATED_NODES.lock();
    if nodes.contains(&node) {
        dev_err!(
            parent,
            "the MTD core cannot join these partitions a second time: reboot\n"
        );
        return Err(EBUSY);
    }
    nodes.push(node, GFP_KERNEL)?;
    core::mem::forget((device.clone(), ModuleRef::new()));
    Ok(())
}
