// SPDX-License-Identifier: GPL-2.0

//! CFI flash that the kernel's own chip drivers read, write and erase, for a driver that adds to
//! them. Their MTD device is never registered, so every call to them is that driver's.
//!
//! What calls the kernel's map code is inline, so that this module loads without that.
//!
//! C headers: [`include/linux/mtd/map.h`](srctree/include/linux/mtd/map.h),
//! [`include/linux/mtd/cfi.h`](srctree/include/linux/mtd/cfi.h)

use core::{num::NonZeroU32, ops::Range, ptr::NonNull};

use kernel::{device::Bound, error::to_result, platform, prelude::*, str::CString, types::Opaque};

use super::mem_region::MemRegion;
#[cfg(CONFIG_MTD_COMPLEX_MAPPINGS)]
use super::{bus_map::BusMap, Bridge, Width};
use crate::{bindings, mtd::Regions};

/// # Invariants
///
/// `virt` of the map is a mapping of what is claimed.
struct Mapped {
    raw: Opaque<bindings::map_info>,
    _region: MemRegion,
}

impl Drop for Mapped {
    fn drop(&mut self) {
        // SAFETY: By the invariant it is mapped.
        unsafe { bindings::iounmap((*self.raw.get()).virt) };
    }
}

enum Backing {
    Mapped(Pin<KBox<Mapped>>),
    #[cfg(CONFIG_MTD_COMPLEX_MAPPINGS)]
    BusMap(Pin<KBox<BusMap>>),
}

/// Flash on a bus of 16 bits.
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

// SAFETY: As above.
unsafe impl Sync for Map {}

impl Map {
    /// The memory behind the parent's [`super::Bridge`], or else that of the first `reg`.
    #[inline]
    pub fn new(device: &platform::Device<Bound>) -> Result<Self> {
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
        // SAFETY: The map is valid. This file is built only if the kernel has this width.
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

    /// Its bytes.
    pub fn size(&self) -> usize {
        // SAFETY: The map is valid, and its size never changes.
        unsafe { (*self.as_raw()).size }
    }

    fn is_valid_address(&self, address: usize) -> bool {
        address % 2 == 0 && address < self.size() & !1
    }

    /// One read cycle, at the address of a byte. One that is odd or out of reach gives all ones.
    pub fn read(&self, address: usize) -> u16 {
        // SAFETY: The map is complete, and has this word.
        let cycle = || unsafe { bindings::flash_shim_map_read(self.as_raw(), address) };
        self.is_valid_address(address).then(cycle).unwrap_or(0xffff)
    }

    /// One write cycle. One that is odd or out of reach is lost.
    pub fn write(&self, address: usize, value: u16) {
        if self.is_valid_address(address) {
            // SAFETY: The map is complete, and has this word.
            unsafe { bindings::flash_shim_map_write(self.as_raw(), address, value) };
        }
    }
}

/// What the chips have said of themselves.
#[derive(Clone, Copy)]
pub struct Identity {
    /// The JEDEC code of their maker.
    pub maker: u16,
    /// The first word of their own code.
    pub device: u16,
    /// The CFI number of their commands.
    pub command_set: u16,
    /// The bytes of each, if they are 16 bits wide and follow each other without a gap.
    pub die_size: Option<NonZeroU32>,
}

/// Chips that `cfi_probe` has found. The methods may sleep, and may be called at once.
///
/// The kernel's driver does nothing on its own: not at a reboot, and not at a suspend.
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

// SAFETY: As above.
unsafe impl Sync for Chips {}

impl Chips {
    /// Fails with `ENODEV` if nothing answers, or its driver is missing.
    #[inline]
    pub fn probe(map: Map) -> Result<Self> {
        // The probe tries addresses up to 2AAA8h without looking at the size.
        if map.size() < 256 << 10 {
            return Err(ENODEV);
        }
        // SAFETY: The map is complete, is large enough, and is kept for as long as the result.
        let info = unsafe { bindings::do_map_probe(c"cfi_probe".as_char_ptr(), map.as_raw()) };
        let info = NonNull::new(info).ok_or(ENODEV)?;
        // SAFETY: The device is valid. Taking a block off a chain that it is not on does nothing,
        // here or in the chip driver's destructor.
        unsafe { bindings::unregister_reboot_notifier(&raw mut (*info.as_ptr()).reboot_notifier) };
        // INVARIANT: The probe has just succeeded.
        Ok(Self { info, map })
    }

    /// The bus. The chip driver expects the chips to show their arrays whenever it is called.
    pub fn map(&self) -> &Map {
        &self.map
    }

    /// Their maker, their command set, and how they lie on the bus.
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

    /// The bytes that the chips have within the map.
    pub fn size(&self) -> u64 {
        // SAFETY: The device is valid, and its size never changes.
        unsafe { (*self.info.as_ptr()).size }
    }

    /// The most that they program in one cycle.
    pub fn write_buffer_size(&self) -> u32 {
        // SAFETY: As in `size`.
        unsafe { (*self.info.as_ptr()).writebufsize }
    }

    /// Their blocks.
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

    /// The chip drivers leave this check to the MTD core.
    fn check(&self, offset: u64, len: usize) -> Result<i64> {
        let fits = offset < self.size() && len as u64 <= self.size() - offset;
        fits.then_some(offset as i64).ok_or(EINVAL)
    }

    /// Fills `bytes`.
    pub fn read(&self, offset: u64, bytes: &mut [u8]) -> Result {
        let (info, offset) = (self.info.as_ptr(), self.check(offset, bytes.len())?);
        // SAFETY: The device is valid, the range is within it, and the buffer is lent to us.
        to_result(unsafe {
            (*info)._read.ok_or(EOPNOTSUPP)?(info, offset, bytes.len(), &mut 0, bytes.as_mut_ptr())
        })
    }

    /// Stores `bytes`.
    pub fn write(&self, offset: u64, bytes: &[u8]) -> Result {
        let (info, offset) = (self.info.as_ptr(), self.check(offset, bytes.len())?);
        // SAFETY: As in `read`.
        to_result(unsafe {
            (*info)._write.ok_or(EOPNOTSUPP)?(info, offset, bytes.len(), &mut 0, bytes.as_ptr())
        })
    }

    /// Erases whole blocks.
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
