// SPDX-License-Identifier: GPL-2.0

//! A parallel bus that is memory-mapped.

use kernel::{
    device::Bound,
    devres,
    io::{mem::DevresIoMem, Io},
    platform,
    prelude::*,
};

use super::{
    bus::{Bus, Space, Width},
    mem_region::MemRegion,
};

/// A memory-mapped [`Bus`]. The first memory resource of a device is its common memory, and an
/// optional second one is its attribute memory. Both stay claimed and mapped until the device is
/// unbound.
pub struct Window([Option<DevresIoMem<0>>; 2]);

impl Window {
    /// Claims and maps the memory resources of `device`. Fails with `ENXIO` if it has none, and
    /// with `EBUSY` if another driver has claimed them.
    pub fn new(device: &platform::Device<Bound>) -> Result<Self> {
        let map = |index| {
            let region = MemRegion::new(device.resource_by_index(index).ok_or(ENXIO)?)?;
            devres::register(device.as_ref(), region, GFP_KERNEL)?;
            device
                .io_request_by_index(index)
                .ok_or(ENXIO)?
                .iomap()?
                .into_devres()
        };
        let common = map(0)?;
        let attribute = device.resource_by_index(1).map(|_| map(1)).transpose()?;
        Ok(Self([Some(common), attribute]))
    }
}

impl Bus for Window {
    fn size(&self, space: Space) -> usize {
        let memory = self.0[space as usize].as_ref();
        let size = memory.and_then(|memory| memory.try_access_with(|io| io.size()));
        size.unwrap_or(0)
    }

    fn read(&self, space: Space, address: usize, width: Width) -> u16 {
        let memory = self.0[space as usize].as_ref();
        let value = memory.and_then(|memory| {
            memory.try_access_with(|io| match width {
                Width::Byte => io.try_read8(address).map_or(0xff, u16::from),
                Width::Word => io.try_read16(address).unwrap_or(0xffff),
            })
        });
        value.unwrap_or(0xffff)
    }

    fn write(&self, space: Space, address: usize, width: Width, value: u16) {
        if let Some(memory) = &self.0[space as usize] {
            // A write beyond the mapping is ignored, as it would be on a real bus.
            let _ = memory.try_access_with(|io| match width {
                Width::Byte => io.try_write8(value as u8, address),
                Width::Word => io.try_write16(value, address),
            });
        }
    }
}
