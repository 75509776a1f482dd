// SPDX-License-Identifier: GPL-2.0

//! The area that the factory has programmed.

use kernel::prelude::*;

use super::define::callbacks;
use crate::{
    bindings::{self, loff_t, mtd_info},
    mtd::{buffer::Destination, device::Device},
};

pub(super) fn install(info: &mut mtd_info) {
    info._get_fact_prot_info = Some(factory_otp_info);
    info._read_fact_prot_reg = Some(read_factory_otp);
}

callbacks! {
    fn factory_otp_info(device, room: usize, done: *mut usize, regions: *mut bindings::otp_info) {
        let length = device.kind.factory_otp_size();
        if room < size_of::<bindings::otp_info>() {
            return Err(ENOSPC);
        }
        // SAFETY: `regions` has `room` bytes, and `done` is where the core wants the result.
        unsafe {
            regions.write(bindings::otp_info { start: 0, length, locked: 1 });
            done.write(size_of::<bindings::otp_info>());
        }
        Ok(0)
    }

    fn read_factory_otp(device, offset: loff_t, len: usize, done: *mut usize, buffer: *mut u8) {
        let size = device.kind.factory_otp_size() as usize;
        // Past the end there is nothing to read, as in a file.
        let offset = u64::try_from(offset)?.min(size as u64) as usize;
        let len = len.min(size - offset);
        // SAFETY: The buffer has at least `len` bytes, and the core lends it for this call.
        let mut buffer = unsafe { Destination::new(&device.bounce_pool, buffer, len) }?;
        device.with_driver(|driver| driver.read_factory_otp(offset, buffer.bytes()))?;
        // SAFETY: This is where the core wants the result.
        unsafe { done.write(len) };
        Ok(0)
    }
}
