// SPDX-License-Identifier: GPL-2.0

//! A NAND and a NOR device of one sector, which fail a request if its buffer changes meanwhile.
//!
//! Both have a geometry for which mtdblock passes its caller's memory straight to the driver.

#![forbid(unsafe_code)]

use core::{hint::black_box, ops::Range};

use flash_abstractions::{
    delay::sleep_exactly,
    mtd::{Description, EraseError, NorDescription, Operations, Progress, Registration, Request},
};
use kernel::{
    device::Core,
    new_mutex, of, platform,
    prelude::*,
    sync::{Arc, Mutex},
};

const SIZE: usize = 512;

const NAND: Description = Description {
    size: SIZE as u64,
    block_size: SIZE as u32,
    page_size: SIZE as u32,
    oob_size: 2,
    oob_free: 0..1,
    oob_ecc: 1..2,
    ecc_strength: 0,
    bitflip_threshold: 0,
    factory_otp_size: 0,
    writable: true,
    no_erase: true,
};

#[pin_data]
struct Sector {
    #[pin]
    bytes: Mutex<[u8; SIZE]>,
}

/// Gives other threads time to run, and then checks that `buffer` still equals `stored`.
fn check_unchanged(operation: &str, buffer: &[u8], stored: &[u8]) -> Result {
    sleep_exactly(20_000);
    // The compiler may otherwise assume that memory behind a reference does not change.
    if black_box(buffer) != stored {
        pr_err!("the buffer of a {operation} has changed under the driver\n");
        return Err(EIO);
    }
    Ok(())
}

impl Operations for Sector {
    fn read(&self, request: Request<&mut [u8]>, progress: &mut Progress) -> Result {
        let bytes = self.bytes.lock();
        let stored = &bytes[request.offset as usize..][..request.data.len()];
        request.data.copy_from_slice(stored);
        progress.data = stored.len();
        check_unchanged("read", request.data, stored)
    }

    fn write(&self, request: Request<&[u8]>, progress: &mut Progress) -> Result {
        let mut bytes = self.bytes.lock();
        let stored = &mut bytes[request.offset as usize..][..request.data.len()];
        stored.copy_from_slice(request.data);
        progress.data = stored.len();
        check_unchanged("write", request.data, stored)
    }

    fn erase(&self, _: Range<u64>) -> Result<(), EraseError> {
        self.bytes.lock().fill(0xff);
        Ok(())
    }
}

struct StableBuffers;

kernel::of_device_table!(OF_TABLE, (), [(of::DeviceId::new(c"test,stable"), ())]);

impl platform::Driver for StableBuffers {
    type IdInfo = ();
    type Data<'bound> = Self;
    const OF_ID_TABLE: Option<of::IdTable<()>> = Some(&OF_TABLE);

    fn probe<'bound>(
        device: &'bound platform::Device<Core<'_>>,
        _: Option<&'bound ()>,
    ) -> impl PinInit<Self, Error> + 'bound {
        let nor = NorDescription {
            size: SIZE as u64,
            block_size: SIZE as u32,
            regions: Default::default(),
            write_size: 1,
            write_buffer_size: 1,
            factory_otp_size: 0,
            writable: true,
            unlock_at_start: false,
        };
        let new_sector = || {
            let sector = pin_init!(Sector { bytes <- new_mutex!([0xff; SIZE]) });
            Arc::pin_init(sector, GFP_KERNEL)
        };
        Registration::register(device.as_ref(), NAND, new_sector()?)?;
        Registration::register(device.as_ref(), nor, new_sector()?)?;
        Ok(Self)
    }
}

kernel::module_platform_driver! {
    type: StableBuffers,
    name: "stable_buffers",
    description: "Checks that the buffers of MTD requests do not change",
    license: "GPL",
}
