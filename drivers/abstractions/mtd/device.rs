// SPDX-License-Identifier: GPL-2.0

//! The owner of a master's `struct mtd_info`, which lives for as long as its driver or any user
//! needs it. [`super::removal`] explains the terms.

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
    /// The driver, or `None` once it has been detached.
    driver: Option<Arc<dyn Operations>>,
    /// The number of calls into the driver that are running.
    calls: usize,
    /// The number of users that hold the master or a partition. Each owns one count of the `Arc`.
    users: usize,
    /// Whether removal has begun, so that `get_mtd_device()` fails.
    refusing_users: bool,
    /// A reference that keeps this module loaded while the device is an orphan: still registered,
    /// although its driver has been detached.
    orphaned: Option<ModuleRef>,
}

/// The master `mtd_info` of one chip, with its driver and the count of its users.
///
/// # Invariants
///
/// `info` is initialised, and [`Kind::broken_rule`] finds no fault in `kind`.
#[repr(C)]
#[pin_data]
pub(crate) struct Device {
    #[pin]
    info: Opaque<bindings::mtd_info>,
    pub(super) kind: Kind,
    /// The target of `info.ooblayout` for a NAND device. A concatenation copies that pointer and
    /// passes its own `mtd_info` to these callbacks, so they find the `Device` from the layout.
    pub(super) layout: bindings::mtd_ooblayout_ops,
    /// The target of `info.eraseregions`. Empty if all blocks have the same size.
    pub(super) regions: KVec<bindings::mtd_erase_region_info>,
    /// Whether `CONFIG_MTD_VIRT_CONCAT` joins a partition of this chip to others.
    pub(super) concatenated: bool,
    /// The target of `info.name`. It is a copy, because removing an overlay frees the parent's
    /// label.
    pub(super) name: CString,
    /// Keeps the target of `info.dev.parent` allocated. Its ancestors must not be held: an I2C
    /// adapter's removal waits for all references, and a release function may be in any module.
    parent: ARef<device::Device>,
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

// SAFETY: Once the device is registered, we change the NVMEM pointers of `info` only under the lock
// of `held_nvmem`, its name and node only in the removal, which holds the core's `chrdev_lock`, and
// its other fields only under the lock of `state`.
unsafe impl Sync for Device {}

impl Device {
    pub(super) fn new(
        parent: &device::Device,
        name: Option<&CStr>,
        kind: Kind,
        layout: bindings::mtd_ooblayout_ops,
        concatenated: bool,
        driver: Arc<dyn Operations>,
    ) -> Result<Arc<Self>> {
        if let Some(rule) = kind.broken_rule() {
            dev_err!(parent, "cannot register the MTD device: {rule}\n");
            return Err(EINVAL);
        }
        let regions = kind.regions().table()?;
        let label = parent
            .fwnode()
            .and_then(|node| node.property_read::<CString>(c"label").optional());
        let name = CString::try_from(name.or(label.as_deref()).unwrap_or(parent.name()))?;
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
            parent: parent.into(),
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
    /// `info` must point to the `mtd_info` of a `Device` that lives for `'a`.
    pub(super) unsafe fn from_raw<'a>(info: *mut bindings::mtd_info) -> ArcBorrow<'a, Self> {
        // SAFETY: `info` is the first field, and `new` puts every `Device` into an `Arc`.
        unsafe { ArcBorrow::from_raw(info.cast()) }
    }

    /// The value of `mtd_info.priv` in every `Device`, which tells them from other drivers'
    /// devices.
    pub(super) fn magic() -> *mut c_void {
        static MAGIC: u8 = 0;
        (&raw const MAGIC).cast_mut().cast()
    }

    /// Returns the `Device` that is the master of `info`, or `None` if `info` belongs to a driver
    /// that does not use these abstractions.
    ///
    /// # Safety
    ///
    /// `info` must stay registered for `'a`.
    pub(super) unsafe fn master_of<'a>(
        info: *mut bindings::mtd_info,
    ) -> Option<ArcBorrow<'a, Self>> {
        // SAFETY: A master outlasts its registered partitions, and only a `Device` has the magic
        // value.
        unsafe {
            let master = bindings::flash_shim_mtd_get_master(info);
            ((*master).priv_ == Self::magic()).then(|| Self::from_raw(master))
        }
    }

    /// # Safety
    ///
    /// `layout` must point to the `layout` field of a `Device` that lives for `'a`.
    pub(super) unsafe fn from_layout<'a>(layout: *const bindings::mtd_ooblayout_ops) -> &'a Self {
        // SAFETY: The caller guarantees that `layout` is that field of a live `Device`.
        unsafe { &*container_of!(layout, Self, layout) }
    }

    pub(super) fn raw_parent(&self) -> *mut bindings::device {
        bindings::raw_device(&self.parent)
    }

    pub(super) fn list(&self) -> MutexGuard<'_, MtdList> {
        self.list.lock()
    }

    /// Applies `change` to the list of registered devices, and passes the resulting partition
    /// ranges to the driver.
    pub(super) fn update_list(&self, change: impl FnOnce(&mut MtdList)) {
        let mut list = self.list();
        change(&mut list);
        // The only error is that the driver has been detached, and then it needs no update.
        let _ = self.with_driver(|driver| {
            driver.set_partitions(list.partitions());
            driver.set_writable_partitions(list.writable_partitions());
            Ok(())
        });
    }

    /// Adds the master or one of its partitions to the list of registered devices.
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

    pub(super) fn held_nvmem(&self) -> MutexGuard<'_, HeldNvmem> {
        self.held_nvmem.lock()
    }

    /// Unregisters the NVMEM devices of the master and of its partitions. Returns true if all of
    /// them have been released, and false if a consumer still holds one.
    pub(super) fn release_nvmem(&self) -> bool {
        let mut held_nvmem = self.held_nvmem();
        let master = self.as_raw();
        // SAFETY: The NVMEM device of a master or partition is its child, and that of the OTP area
        // is a child of the master's parent. The core uses these pointers again only when it
        // unregisters their owner, which the list's lock or our caller prevents.
        unsafe {
            for info in self.list().infos() {
                held_nvmem.unregister(&raw mut (*info).dev, &raw mut (*info).nvmem);
            }
            held_nvmem.unregister(self.raw_parent(), &raw mut (*master).otp_factory_nvmem);
        }
        held_nvmem.all_released()
    }

    /// Makes `get_mtd_device()` fail from now on. Returns true if the device still has users.
    pub(super) fn refuse_new_users(&self) -> bool {
        let mut state = self.state.lock();
        state.refusing_users = true;
        state.users > 0
    }

    pub(super) fn as_raw(&self) -> *mut bindings::mtd_info {
        self.info.get()
    }

    /// Calls `f` with the driver, which stays attached until `f` returns. Fails with `ENODEV` if
    /// the driver has been detached.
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

    /// Adds to the master's counts of corrected bits, uncorrectable pages and bad blocks, which
    /// sysfs and the `ECCGETSTATS` ioctl show.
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

    /// Makes all later calls fail with `ENODEV`, waits for the running calls, and drops the
    /// reference to the driver.
    pub(super) fn detach_driver(&self) {
        let mut state = self.state.lock();
        let driver = state.driver.take();
        while state.calls > 0 {
            self.calls_finished.wait(&mut state);
        }
        drop(state);
        drop(driver);
    }

    /// Marks the device as an orphan (registered, but without a driver), which its last user must
    /// queue for unregistration. Returns false if no user is left, and the caller must then queue
    /// it.
    pub(super) fn make_orphan(&self) -> bool {
        let mut state = self.state.lock();
        state.orphaned = Some(ModuleRef::new());
        state.users > 0
    }

    /// Counts a new user, who keeps the device allocated until [`Device::put`]. Fails with `ENODEV`
    /// once removal has begun.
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

    /// Undoes [`Device::get`]. If this was the last user of a device whose driver has been
    /// detached, returns the device, which the caller must queue for unregistration.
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

    /// Unregisters the master and its partitions. If the core refuses, the device is leaked.
    ///
    /// # Safety
    ///
    /// `mtd_device_parse_register()` must have been called, and this function must not have been.
    pub(super) unsafe fn unregister(&self) {
        // SAFETY: The caller guarantees that the core has been given the device, and that it has
        // not been unregistered yet.
        if unsafe { bindings::mtd_device_unregister(self.as_raw()) } != 0 {
            pr_err!("the MTD core will not let go of a device: it stays, without its driver\n");
            // SAFETY: Every `Device` is in an `Arc`, and the caller holds a count of it.
            let this = unsafe { ArcBorrow::from_raw(ptr::from_ref(self)) };
            // The core can still reach the device and call its callbacks, so neither may be freed.
            core::mem::forget((Arc::from(this), ModuleRef::new()));
        }
        self.state.lock().orphaned = None;
    }
}

impl_has_delayed_work! {
    impl HasDelayedWork<Self> for Device { self.removal_work }
}
