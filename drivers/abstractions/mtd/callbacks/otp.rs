// SPDX-License-Identifier: GPL-2.0

//! The callbacks for the one-time programmable (OTP) area that the factory has written.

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
        // SAFETY: The core passes `room` bytes at `regions`, and a valid pointer for the byte
        // count.
        unsafe {
            regions.write(bindings::otp_info { start: 0, length, locked: 1 });
            done.write(size_of::<bindings::otp_info>());
        }
        Ok(0)
    }

    fn read_factory_otp(device, offset: loff_t, len: usize, done: *mut usize, buffer: *mut u8) {
        let size = device.kind.factory_otp_size() as usize;
        // As in a file, a read past the end succeeds and returns no bytes.
        let offset = u64::try_from(offset)?.min(size as u64) as usize;
        let len = len.min(size - offset);
        // SAFETY: The buffer has at least `len` bytes, and the core lends it for this call.
        let mut buffer = unsafe { Destination::new(&device.bounce_pool, buffer, len) }?;
        device.with_driver(|driver| driver.read_factory_otp(offset, buffer.bytes()))?;
        // SAFETY: The core passes a valid pointer for the byte count.
        unsafe { done.write(len) };
        Ok(0)
    }
}
