// SPDX-License-Identifier: GPL-2.0

//! The `struct mtd_info`, which lives for as long as its driver or any user needs it.

use core::ptr;

use kernel::{
    container_of, device, impl_has_delayed_work, new_condvar, new_delayed_work, new_mutex,
    prelude::*,
    str::CString,
    sync::{aref::ARef, Arc, ArcBorrow, CondVar, Mutex, MutexGuard},
    types::Opaque,
    workqueue::DelayedWork,
};

use super::{
    buffer::BouncePool, kind::Kind, list::MtdList, nvmem::HeldNvmem, operations::Operations,
};
use crate::{bindings, this_module::ModuleRef};

struct State {
    /// `None` once the driver has been cut off.
    driver: Option<Arc<dyn Operations>>,
    /// How many calls into the driver are running.
    calls: usize,
    /// How many users hold the device. Each owns one count of its `Arc`.
    users: usize,
    /// Whether new users are refused.
    refusing_users: bool,
    /// For a device that outlasts its driver: its last user must see to the unregistration.
    orphaned: Option<ModuleRef>,
}

/// # Invariants
///
/// `info` is initialised, and `kind` has passed its check.
#[repr(C)]
#[pin_data]
pub(crate) struct Device {
    #[pin]
    info: Opaque<bindings::mtd_info>,
    pub(super) kind: Kind,
    /// What a NAND's `info` points to. A concatenation borrows the pointer, and passes itself to these.
    pub(super) layout: bindings::mtd_ooblayout_ops,
    /// What the `info` of a device with blocks of several sizes points to.
    pub(super) regions: KVec<bindings::mtd_erase_region_info>,
    pub(super) concatenated: bool,
    /// What `info.name` points to. The parent's label is copied, because removing an overlay frees it.
    pub(super) name: CString,
    /// What `info.dev.parent` points to.
    _parent: ARef<device::Device>,
    #[pin]
    pub(super) bounce_pool: BouncePool,
    #[pin]
    state: Mutex<State>,
    #[pin]
    list: Mutex<MtdList>,
    #[pin]
    held_nvmem: Mutex<HeldNvmem>,
    #[pin]
    calls_finished: CondVar,
    #[pin]
    removal_work: DelayedWork<Device>,
}

// SAFETY: The MTD core may be called from any thread.
unsafe impl Send for Device {}

// SAFETY: Once the device is registered, we change `info` only under the lock of `state`.
unsafe impl Sync for Device {}

impl Device {
    pub(super) fn new(
        parent: &device::Device,
        kind: Kind,
        layout: bindings::mtd_ooblayout_ops,
        concatenated: bool,
        driver: Arc<dyn Operations>,
    ) -> Result<Arc<Self>> {
        kind.check()?;
        let regions = kind.regions().table()?;
        let label = parent
            .fwnode()
            .and_then(|node| node.property_read::<CString>(c"label").optional());
        let name = label.map_or_else(|| CString::try_from(parent.name()), Ok)?;
        let bounce_pool = BouncePool::new()?;
        let state = State {
            driver: Some(driver),
            calls: 0,
            users: 0,
            refusing_users: false,
            orphaned: None,
        };
        // INVARIANT: All zeros is a valid `mtd_info`.
        let device = pin_init!(Self {
            info: Opaque::zeroed(),
            kind,
            layout,
            regions,
            concatenated,
            name,
            _parent: parent.into(),
            bounce_pool <- bounce_pool,
            state <- new_mutex!(state),
            list <- new_mutex!(MtdList::default()),
            held_nvmem <- new_mutex!(HeldNvmem::default()),
            calls_finished <- new_condvar!(),
            removal_work <- new_delayed_work!("Device::removal_work"),
        });
        Arc::pin_init(device, GFP_KERNEL)
    }

    /// # Safety
    ///
    /// `info` must be that of a `Device`, which must live for `'a`.
    pub(super) unsafe fn from_raw<'a>(info: *mut bindings::mtd_info) -> ArcBorrow<'a, Self> {
        // SAFETY: `info` is the first field, and `new` puts every `Device` into an `Arc`.
        unsafe { ArcBorrow::from_raw(info.cast()) }
    }

    /// What the `priv` field of every `Device` holds.
    pub(super) fn magic() -> *mut c_void {
        static MAGIC: u8 = 0;
        (&raw const MAGIC).cast_mut().cast()
    }

    /// The master of any MTD device, if it is one of ours.
    ///
    /// # Safety
    ///
    /// `info` must stay registered for `'a`.
    pub(super) unsafe fn master_of<'a>(
        info: *mut bindings::mtd_info,
    ) -> Option<ArcBorrow<'a, Self>> {
        // SAFETY: A master outlasts its registered partitions, and only a `Device` has the mark.
        unsafe {
            let master = bindings::flash_shim_mtd_get_master(info);
            ((*master).priv_ == Self::magic()).then(|| Self::from_raw(master))
        }
    }

    /// # Safety
    ///
    /// `layout` must be that of a `Device`, which must live for `'a`.
    pub(super) unsafe fn from_layout<'a>(layout: *const bindings::mtd_ooblayout_ops) -> &'a Self {
        // SAFETY: The caller promises it.
        unsafe { &*container_of!(layout, Self, layout) }
    }

    pub(super) fn list(&self) -> MutexGuard<'_, MtdList> {
        self.list.lock()
    }

    /// Changes the list, and tells the driver.
    pub(super) fn update_list(&self, change: impl FnOnce(&mut MtdList)) {
        let mut list = self.list();
        change(&mut list);
        // Without a driver there is nobody to tell.
        let _ = self.with_driver(|driver| {
            driver.set_partitions(list.partitions());
            Ok(())
        });
    }

    /// Adds a master or a partition to the member list.
    ///
    /// # Safety
    ///
    /// `info` must be registered, and the MTD core must notify its users before it frees `info`.
    pub(super) unsafe fn add_to_list(&self, info: *mut bindings::mtd_info) {
        self.update_list(|list| {
            // SAFETY: The notifier removes `info` from the list before the core frees it.
            if unsafe { list.add(info) }.is_err() {
                // A notifier cannot fail, and an allocation this small practically never does.
                pr_err!("no memory to keep track of a partition\n");
            }
        });
    }

    /// Returns whether no NVMEM device is left.
    pub(super) fn release_nvmem(&self) -> bool {
        let mut held_nvmem = self.held_nvmem.lock();
        let master = self.as_raw();
        // SAFETY: The core puts a member's NVMEM device below it, and those for the OTP areas
        // beside the master. It looks at the pointers again only as it unregisters their owner,
        // which the lock of the members, or our caller, holds off.
        unsafe {
            for info in self.list().infos() {
                held_nvmem.unregister(&raw mut (*info).dev, &raw mut (*info).nvmem);
            }
            held_nvmem.unregister((*master).dev.parent, &raw mut (*master).otp_factory_nvmem);
        }
        held_nvmem.all_released()
    }

    /// Refuses new users, and tells whether there are any.
    pub(super) fn refuse_new_users(&self) -> bool {
        let mut state = self.state.lock();
        state.refusing_users = true;
        state.users > 0
    }

    pub(super) fn as_raw(&self) -> *mut bindings::mtd_info {
        self.info.get()
    }

    /// Calls the driver, unless it has been cut off.
    pub(super) fn with_driver<T>(&self, f: impl FnOnce(&dyn Operations) -> Result<T>) -> Result<T> {
        let mut state = self.state.lock();
        let driver = state.driver.clone().ok_or(ENODEV)?;
        state.calls += 1;
        drop(state);

        let result = f(&*driver);
        drop(driver);

        let mut state = self.state.lock();
        state.calls -= 1;
        if state.driver.is_none() {
            self.calls_finished.notify_all();
        }
        result
    }

    /// Adds to the statistics that sysfs and `ECCGETSTATS` show.
    pub(super) fn update_stats(&self, corrected: u32, failed: u32, bad_blocks: i32) {
        let _state = self.state.lock();
        // SAFETY: `info` is valid. The core only reads a master's statistics, and we hold the lock.
        unsafe {
            let stats = &raw mut (*self.as_raw()).ecc_stats;
            (*stats).corrected = (*stats).corrected.wrapping_add(corrected);
            (*stats).failed = (*stats).failed.wrapping_add(failed);
            (*stats).badblocks = (*stats).badblocks.saturating_add_signed(bad_blocks);
        }
    }

    /// Bars new calls and new users, waits for the running calls, and lets go of the driver.
    pub(super) fn detach_driver(&self) {
        let mut state = self.state.lock();
        let driver = state.driver.take();
        while state.calls > 0 {
            self.calls_finished.wait(&mut state);
        }
        drop(state);
        drop(driver);
    }

    /// Keeps this module loaded until the device has been unregistered, and leaves that to the last
    /// user. Returns false if there is none.
    pub(super) fn make_orphan(&self) -> bool {
        let mut state = self.state.lock();
        state.orphaned = Some(ModuleRef::new());
        state.users > 0
    }

    /// Admits a user, who keeps the device alive until [`Device::put`].
    pub(super) fn get(this: ArcBorrow<'_, Self>) -> Result {
        let mut state = this.state.lock();
        state
            .driver
            .as_ref()
            .filter(|_| !state.refusing_users)
            .ok_or(ENODEV)?;
        state.users += 1;
        core::mem::forget(Arc::from(this));
        Ok(())
    }

    /// Returns the device if it is an orphan, and this was its last user.
    ///
    /// # Safety
    ///
    /// Each call must undo one successful [`Device::get`] of the device that `info` belongs to.
    pub(super) unsafe fn put(info: *mut bindings::mtd_info) -> Option<Arc<Self>> {
        // SAFETY: `info` is the first field, and this is the count that `get` forgot.
        let this = unsafe { Arc::<Self>::from_raw(info.cast()) };
        let mut state = this.state.lock();
        state.users -= 1;
        let last = state.orphaned.is_some() && state.users == 0;
        drop(state);
        last.then_some(this)
    }

    /// # Safety
    ///
    /// `mtd_device_parse_register()` must have been called, and this function must not have been.
    pub(super) unsafe fn unregister(&self) {
        // SAFETY: The caller promises it.
        if unsafe { bindings::mtd_device_unregister(self.as_raw()) } != 0 {
            pr_err!("the MTD core will not let go of a device: it stays, without its driver\n");
            // SAFETY: Every `Device` is in an `Arc`, and the caller holds a count of it.
            let this = unsafe { ArcBorrow::from_raw(ptr::from_ref(self)) };
            // The core can still reach the device, and its callbacks.
            core::mem::forget((Arc::from(this), ModuleRef::new()));
        }
        self.state.lock().orphaned = None;
    }
}

impl_has_delayed_work! {
    impl HasDelayedWork<Self> for Device { self.removal_work }
}
