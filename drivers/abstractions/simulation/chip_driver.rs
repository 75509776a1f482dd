// SPDX-License-Identifier: GPL-2.0

//! Runs the kernel's own flash chip drivers on a [`Bus`]. Tests use them to check a simulator
//! independently, and benchmarks compare against them.
//!
//! C header: [`include/linux/mtd/map.h`](srctree/include/linux/mtd/map.h)
//!
//! # Examples
//!
//! Let the kernel's CFI driver use the simulated bus that a device's parent provides.
//!
//! ```
//! use flash_abstractions::{
//!     child_devices::parent_data,
//!     map::{chip_driver, Bridge, Width},
//! };
//! use kernel::{
//!     device::{Bound, Device},
//!     prelude::*,
//! };
//!
//! fn probe(device: &Device<Bound>) -> Result {
//!     let bus = parent_data::<Bridge>(device).ok_or(ENODEV)?.0.clone();
//!     chip_driver::register(device, c"cfi_probe", c"reference", bus, Width::Word)
//! }
//! ```

use core::ptr;

use kernel::{
    device::{Bound, Device},
    devres,
    error::to_result,
    prelude::*,
    sync::Arc,
};

use crate::{
    bindings,
    map::{bus_map::BusMap, Bus, Width},
    revoker::revoke_at_unbind,
    this_module::ModuleRef,
};

/// # Invariants
///
/// The pointer is to a registered MTD device that is never freed.
struct Registered(*mut bindings::mtd_info);

// SAFETY: Any thread may unregister a device.
unsafe impl Send for Registered {}

impl Drop for Registered {
    fn drop(&mut self) {
        // SAFETY: By the invariant the device is registered and valid.
        unsafe { bindings::mtd_device_unregister(self.0) };
    }
}

/// Probes `bus` with the kernel's chip probe `probe`, such as `jedec_probe`, and registers the
/// flash that it finds as the MTD device `name`, until `parent` is unbound. Fails with `ENODEV` if
/// it finds none.
///
/// The kernel's chip drivers cannot be removed safely while they have users. So the device is never
/// freed, and `flash-abstractions` can no longer be unloaded.
#[inline(never)]
pub fn register(
    parent: &Device<Bound>,
    probe: &CStr,
    name: &'static CStr,
    bus: Arc<dyn Bus>,
    width: Width,
) -> Result {
    let map = BusMap::new(name, bus, width)?;
    // The map is never freed, but the code of the bus may be unloaded.
    revoke_at_unbind(parent, &map.bus)?;
    let raw = map.raw.get();
    core::mem::forget((map, ModuleRef::new()));
    // SAFETY: The map is complete, and it and its callbacks last for ever.
    let info = unsafe { bindings::do_map_probe(probe.as_char_ptr(), raw) };
    if info.is_null() {
        return Err(ENODEV);
    }
    // SAFETY: The chip driver has made the device for us to register.
    to_result(unsafe {
        (*info).dev.parent = bindings::raw_device(parent);
        bindings::mtd_device_parse_register(info, ptr::null(), ptr::null_mut(), ptr::null(), 0)
    })?;
    // INVARIANT: The registration has just succeeded.
    devres::register(parent, Registered(info), GFP_KERNEL)
}
