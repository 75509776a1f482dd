// SPDX-License-Identifier: GPL-2.0

//! NOR flash in memory, with no operation but read, write and erase.

#![forbid(unsafe_code)]

use core::ops::Range;

use flash_abstractions::mtd::{
    EraseError, NorDescription, Operations, Progress, Registration, Request,
};
use kernel::{
    device::Core,
    new_mutex, of, platform,
    prelude::*,
    sync::{Arc, Mutex},
};

const SIZE: usize = 512 * 1024;

#[pin_data]
struct Memory {
    #[pin]
    bytes: Mutex<VVec<u8>>,
}

impl Operations for Memory {
    fn read(&self, request: Request<&mut [u8]>, _: &mut Progress) -> Result {
        let bytes = self.bytes.lock();
        request
            .data
            .copy_from_slice(&bytes[request.offset as usize..][..request.data.len()]);
        Ok(())
    }

    fn write(&self, request: Request<&[u8]>, _: &mut Progress) -> Result {
        let mut bytes = self.bytes.lock();
        for (old, new) in bytes[request.offset as usize..]
            .iter_mut()
            .zip(request.data)
        {
            *old &= new;
        }
        Ok(())
    }

    fn erase(&self, range: Range<u64>) -> Result<(), EraseError> {
        self.bytes.lock()[range.start as usize..range.end as usize].fill(0xff);
        Ok(())
    }
}

struct RamNor;

kernel::of_device_table!(OF_TABLE, (), [(of::DeviceId::new(c"test,ram-nor"), ())]);

impl platform::Driver for RamNor {
    type IdInfo = ();
    type Data<'bound> = Self;
    const OF_ID_TABLE: Option<of::IdTable<()>> = Some(&OF_TABLE);

    fn probe<'bound>(
        device: &'bound platform::Device<Core<'_>>,
        _: Option<&'bound ()>,
    ) -> impl PinInit<Self, Error> + 'bound {
        let device = device.as_ref();
        let node = device.fwnode().ok_or(ENODEV)?;
        let description = NorDescription {
            regions: Default::default(),
            unlock_at_start: false,
            size: SIZE as u64,
            block_size: node.property_read(c"block-size").or(16384),
            write_size: node.property_read(c"write-size").or(1),
            write_buffer_size: 64,
            factory_otp_size: 0,
            writable: !node.property_present(c"read-only"),
        };
        let bytes = VVec::from_elem(0xff, SIZE, GFP_KERNEL)?;
        let memory = Arc::pin_init(pin_init!(Memory { bytes <- new_mutex!(bytes) }), GFP_KERNEL)?;
        Registration::register(device, description, memory)?;
        Ok(Self)
    }
}

kernel::module_platform_driver! {
    type: RamNor,
    name: "ram_nor",
    description: "NOR flash in memory",
    license: "GPL",
}
