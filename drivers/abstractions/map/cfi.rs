// SPDX-License-Identifier: GPL-2.0

//! Common Flash Interface (CFI) chips, for a driver that builds on the kernel's own chip drivers.
//!
//! The kernel's chip driver reads, writes and erases. Its MTD device is never registered, so only
//! the Rust driver calls it, and that driver can send commands of its own between the calls.
//!
//! The functions that call the kernel's map code are inline, and so are compiled into the driver.
//! `flash-abstractions` therefore loads on a kernel whose map modules are not loaded.
//!
//! C headers: [`include/linux/mtd/map.h`](srctree/include/linux/mtd/map.h),
//! [`include/linux/mtd/cfi.h`](srctree/include/linux/mtd/cfi.h)
//!
//! # Examples
//!
//! Probe for CFI chips, and erase their first block.
//!
//! ```
//! use flash_abstractions::map::cfi::{Chips, Map};
//! use kernel::{device::Bound, platform, prelude::*};
//!
//! fn erase_first_block(device: &platform::Device<Bound>) -> Result {
//!     let chips = Chips::probe(Map::new(device)?)?;
//!     let first = chips.regions()?.blocks().next().ok_or(ENODEV)?;
//!     chips.erase(first)
//! }
//! ```

use core::{num::NonZeroU32, ops::Range, ptr::NonNull};

use kernel::{device::Bound, error::to_result, platform, prelude::*, str::CString, types::Opaque};

use super::mem_region::MemRegion;
#[cfg(CONFIG_MTD_COMPLEX_MAPPINGS)]
use super::{bus_map::BusMap, Bridge, Width};
use crate::{bindings, mtd::Regions, node::Node};

/// A `struct map_info` for memory-mapped flash.
///
/// # Invariants
///
/// The `virt` field of `raw` is an `ioremap()` mapping of `_region`.
struct Mapped {
    raw: Opaque<bindings::map_info>,
    _region: MemRegion,
}

impl Drop for Mapped {
    fn drop(&mut self) {
        // SAFETY: By the invariant `virt` is a live mapping.
        unsafe { bindings::iounmap((*self.raw.get()).virt) };
    }
}

enum Backing {
    Mapped(Pin<KBox<Mapped>>),
    #[cfg(CONFIG_MTD_COMPLEX_MAPPINGS)]
    BusMap(Pin<KBox<BusMap>>),
}

/// A 16-bit bus with flash on it, in the form that the kernel's chip drivers need.
///
/// # Invariants
///
/// The `struct map_info` is complete, and `_name` is its name.
pub struct Map {
    backing: Backing,
    _name: CString,
}

// SAFETY: A map may be used from any thread. Only a probe, which owns it, changes it.
unsafe impl Send for Map {}

// SAFETY: Methods that take `&self` only read the map and perform bus cycles.
unsafe impl Sync for Map {}

impl Map {
    /// Creates the map for `device`. It uses the [`super::Bridge`] of the device's parent if there
    /// is one, and otherwise maps the device's first memory resource.
    ///
    /// As in `physmap`, the device's property `big-endian` or `little-endian` sets the byte order of
    /// commands and status. Data is never swapped.
    #[inline]
    pub fn new(device: &platform::Device<Bound>) -> Result<Self> {
        let node = Node(device.as_ref());
        let swap = if node.has(c"big-endian") {
            bindings::FLASH_SHIM_CFI_BIG_ENDIAN
        } else if node.has(c"little-endian") {
            bindings::FLASH_SHIM_CFI_LITTLE_ENDIAN
        } else {
            // Zero selects the byte order in the kernel's configuration.
            0
        };
        let map = Self::with_default_byte_order(device)?;
        // SAFETY: The map is valid, and nothing else refers to it yet.
        unsafe { (*map.as_raw()).swap = swap as c_int };
        Ok(map)
    }

    #[inline]
    fn with_default_byte_order(device: &platform::Device<Bound>) -> Result<Self> {
        let name = CString::try_from(device.as_ref().name())?;
        #[cfg(CONFIG_MTD_COMPLEX_MAPPINGS)]
        if let Some(bridge) = crate::child_devices::parent_data::<Bridge>(device.as_ref()) {
            return Ok(Self {
                backing: Backing::BusMap(BusMap::new(&name, bridge.0.clone(), Width::Word)?),
                _name: name,
            });
        }
        let resource = device.resource_by_index(0).ok_or(ENXIO)?;
        let (phys, size) = (resource.start(), usize::try_from(resource.size())?);
        let _region = MemRegion::new(resource)?;
        // SAFETY: The memory is the device's, and we have claimed it.
        let virt = unsafe { bindings::ioremap(phys, size) };
        if virt.is_null() {
            return Err(ENOMEM);
        }
        let raw = Opaque::new(bindings::map_info {
            name: name.as_char_ptr(),
            size,
            phys,
            virt,
            bankwidth: 2,
            ..Default::default()
        });
        #[cfg(CONFIG_MTD_COMPLEX_MAPPINGS)]
        // SAFETY: The map is valid. This file is built only if the kernel supports a bank width of
        // 2.
        unsafe {
            bindings::simple_map_init(raw.get())
        };
        // INVARIANT: The region has just been mapped.
        let mapped = KBox::pin(Mapped { raw, _region }, GFP_KERNEL)?;
        Ok(Self {
            backing: Backing::Mapped(mapped),
            _name: name,
        })
    }

    fn as_raw(&self) -> *mut bindings::map_info {
        match &self.backing {
            Backing::Mapped(map) => map.raw.get(),
            #[cfg(CONFIG_MTD_COMPLEX_MAPPINGS)]
            Backing::BusMap(map) => map.raw.get(),
        }
    }

    /// The size of the map in bytes.
    pub fn size(&self) -> usize {
        // SAFETY: The map is valid, and its size never changes.
        unsafe { (*self.as_raw()).size }
    }

    fn is_valid_address(&self, address: usize) -> bool {
        address % 2 == 0 && address < self.size() & !1
    }

    /// Performs one 16-bit read cycle at the byte address `address`. Returns all ones if the
    /// address is odd or beyond the map.
    pub fn read(&self, address: usize) -> u16 {
        // SAFETY: The map is complete, and the address is aligned and within it.
        let cycle = || unsafe { bindings::flash_shim_map_read(self.as_raw(), address) };
        self.is_valid_address(address).then(cycle).unwrap_or(0xffff)
    }

    /// Performs one 16-bit write cycle at the byte address `address`. Does nothing if the address
    /// is odd or beyond the map.
    pub fn write(&self, address: usize, value: u16) {
        if self.is_valid_address(address) {
            // SAFETY: The map is complete, and the address is aligned and within it.
            unsafe { bindings::flash_shim_map_write(self.as_raw(), address, value) };
        }
    }
}

/// The identification that the CFI probe has read from the chips.
#[derive(Clone, Copy)]
pub struct Identity {
    /// The JEDEC manufacturer ID.
    pub maker: u16,
    /// The first word of the device ID.
    pub device: u16,
    /// The CFI ID of the primary command set, such as 2 for AMD's.
    pub command_set: u16,
    /// The size of each die in bytes. `None` unless the dies are 16 bits wide, are not interleaved,
    /// and follow each other without a gap.
    pub die_size: Option<NonZeroU32>,
}

/// The flash chips that `cfi_probe` has found on a [`Map`], with the kernel's driver for them. The
/// methods may sleep, and may be called from several threads at once.
///
/// The kernel's chip driver touches the chips only within these methods. It does nothing at a
/// reboot or a suspend.
///
/// # Invariants
///
/// `info` has come from `cfi_probe` for `map`, and has not been destroyed.
pub struct Chips {
    info: NonNull<bindings::mtd_info>,
    map: Map,
}

// SAFETY: The chip drivers have their own locks.
unsafe impl Send for Chips {}

// SAFETY: The chip drivers serialise concurrent calls with their own locks.
unsafe impl Sync for Chips {}

impl Chips {
    /// Probes `map` for CFI chips. Fails with `ENODEV` if the map is smaller than 256 KiB, if no
    /// chip answers, or if the kernel has no driver for the chip's command set.
    #[inline]
    pub fn probe(map: Map) -> Result<Self> {
        // The probe accesses addresses up to 2AAA8h without checking the size of the map.
        if map.size() < 256 << 10 {
            return Err(ENODEV);
        }
        // SAFETY: The map is complete, is large enough, and is kept for as long as the result.
        let info = unsafe { bindings::do_map_probe(c"cfi_probe".as_char_ptr(), map.as_raw()) };
        let info = NonNull::new(info).ok_or(ENODEV)?;
        // SAFETY: The device is valid. Unregistering a notifier that is not registered does
        // nothing, either here or later in the chip driver's destructor.
        unsafe { bindings::unregister_reboot_notifier(&raw mut (*info.as_ptr()).reboot_notifier) };
        // INVARIANT: The probe has just succeeded.
        Ok(Self { info, map })
    }

    /// The bus of the chips, for commands that the kernel's driver lacks. The chips must be back in
    /// read-array mode before any other method is called.
    pub fn map(&self) -> &Map {
        &self.map
    }

    /// The IDs, the command set and the die size of the chips.
    pub fn identity(&self) -> Identity {
        // SAFETY: By the invariant, `cfi_probe` has left its data in the map.
        let raw = unsafe { bindings::flash_shim_cfi_identify(self.map.as_raw()) };
        Identity {
            maker: raw.maker,
            device: raw.device,
            command_set: raw.command_set,
            die_size: NonZeroU32::new(raw.die_size),
        }
    }

    /// The total size of the chips in bytes, as far as the map reaches.
    pub fn size(&self) -> u64 {
        // SAFETY: The device is valid, and its size never changes.
        unsafe { (*self.info.as_ptr()).size }
    }

    /// The most bytes that a chip programs in one operation.
    pub fn write_buffer_size(&self) -> u32 {
        // SAFETY: The device is valid, and its write buffer size never changes.
        unsafe { (*self.info.as_ptr()).writebufsize }
    }

    /// The erase regions of all the chips, in address order.
    pub fn regions(&self) -> Result<Regions> {
        let mut regions = Regions::default();
        // SAFETY: The device is valid, and has this many regions, which never change.
        unsafe {
            let info = self.info.as_ptr();
            for index in 0..usize::try_from((*info).numeraseregions)? {
                let region = (*info).eraseregions.add(index);
                regions.push((*region).erasesize, (*region).numblocks)?;
            }
        }
        Ok(regions)
    }

    /// Checks that a range lies within the chips, and returns its offset as a `loff_t`. The chip
    /// drivers leave this check to the MTD core, which is bypassed here.
    fn check(&self, offset: u64, len: usize) -> Result<i64> {
        let fits = offset < self.size() && len as u64 <= self.size() - offset;
        fits.then_some(offset as i64).ok_or(EINVAL)
    }

    /// Reads the flash at `offset` into `bytes`. Fails with `EINVAL` if the range is beyond the
    /// chips.
    pub fn read(&self, offset: u64, bytes: &mut [u8]) -> Result {
        let (info, offset) = (self.info.as_ptr(), self.check(offset, bytes.len())?);
        // SAFETY: The device is valid, the range is within it, and the buffer is lent to us.
        to_result(unsafe {
            (*info)._read.ok_or(EOPNOTSUPP)?(info, offset, bytes.len(), &mut 0, bytes.as_mut_ptr())
        })
    }

    /// Programs `bytes` into the flash at `offset`. Fails with `EINVAL` if the range is beyond the
    /// chips.
    pub fn write(&self, offset: u64, bytes: &[u8]) -> Result {
        let (info, offset) = (self.info.as_ptr(), self.check(offset, bytes.len())?);
        // SAFETY: The device is valid, the range is within it, and `bytes` is readable for its
        // length.
        to_result(unsafe {
            (*info)._write.ok_or(EOPNOTSUPP)?(info, offset, bytes.len(), &mut 0, bytes.as_ptr())
        })
    }

    /// Erases the byte range `range`, which must consist of whole erase blocks.
    pub fn erase(&self, range: Range<u32>) -> Result {
        self.check(range.start.into(), range.len())?;
        let mut request = bindings::erase_info {
            addr: range.start.into(),
            len: range.len() as u64,
            fail_addr: u64::MAX,
        };
        let info = self.info.as_ptr();
        // SAFETY: The device is valid, and the range is within it.
        to_result(unsafe { (*info)._erase.ok_or(EOPNOTSUPP)?(info, &mut request) })
    }
}

impl Drop for Chips {
    #[inline]
    fn drop(&mut self) {
        // SAFETY: By the invariant the device is ours to destroy, and its map is still there.
        unsafe { bindings::map_destroy(self.info.as_ptr()) };
    }
}
