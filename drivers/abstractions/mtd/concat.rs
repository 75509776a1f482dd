// SPDX-License-Identifier: GPL-2.0

//! A workaround for `CONFIG_MTD_VIRT_CONCAT`, with which the MTD core joins partitions into one
//! device and never separates them again.
//!
//! The joined device calls its partitions without holding references to them, and remains after
//! their master has been unregistered. If the same partitions are registered again, the core writes
//! past the end of its array of them. So a master with such a partition is never freed, and can be
//! registered only once for each boot.

use kernel::{device, prelude::*, sync::Arc};

use super::device::Device;
use crate::{bindings, this_module::ModuleRef};

kernel::sync::global_lock! {
    /// The addresses of the device-tree nodes of chips that have had a partition concatenated.
    // SAFETY: The module's `init` initialises it, before any user of this crate runs.
    pub(super) unsafe(uninit) static CONCATENATED_NODES: Mutex<KVec<usize>> = KVec::new();
}

/// Whether the device tree concatenates any partition below the node of `parent`.
pub(super) fn applies_to(parent: &device::Device) -> bool {
    // SAFETY: The device is valid.
    unsafe { bindings::flash_shim_of_is_concatenated(bindings::raw_device(parent)) }
}

/// Leaks a reference to `device` and one to this module, so that a concatenation can always call
/// them. Fails with `EBUSY` if the node of `parent` has been registered before.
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
