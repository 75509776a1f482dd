// SPDX-License-Identifier: GPL-2.0

//! The functions that the MTD core calls.
//!
//! They check ranges again, since the core's own checks can overflow, and they are not generic, so
//! that they outlast the driver's module.

use core::{ops::Range, slice};

use kernel::{error::from_result, prelude::*};

use super::{device::Device, Mode, Operations, Progress, Request};
use crate::bindings::{self, loff_t, mtd_info, mtd_oob_ops, mtd_oob_region};

pub(super) const LAYOUT: bindings::mtd_ooblayout_ops = bindings::mtd_ooblayout_ops {
    ecc: Some(ecc_region),
    free: Some(free_region),
};

/// `info` must be that of a [`Device`] by the time the core calls any of these.
pub(super) fn install(info: &mut mtd_info) {
    info._read_oob = Some(read);
    info._write_oob = Some(write);
    info._erase = Some(erase);
    info._block_isbad = Some(is_bad);
    info._block_markbad = Some(mark_bad);
    info._lock = Some(lock);
    info._unlock = Some(unlock);
    info._is_locked = Some(is_locked);
    info._get_fact_prot_info = Some(factory_otp_info);
    info._read_fact_prot_reg = Some(read_factory_otp);
    info._suspend = Some(suspend);
    info._resume = Some(resume);
    info._get_device = Some(get);
    info._put_device = Some(put);
}

/// Defines callbacks whose first argument is the master's `mtd_info`, and whose result is a
/// number or an error.
macro_rules! callbacks {
    ($(fn $name:ident($device:ident $(, $argument:ident: $type:ty)*) $body:block)*) => {$(
        /// # Safety
        ///
        /// Only the MTD core may call this, as the callback that [`install`] made it.
        unsafe extern "C" fn $name(info: *mut mtd_info $(, $argument: $type)*) -> c_int {
            // SAFETY: The core passes the master, which is registered or has a user, and either
            // keeps the `Device` alive.
            let $device = unsafe { Device::from_raw(info) };
            from_result(|| $body)
        }
    )*};
}

callbacks! {
    fn read(device, offset: loff_t, ops: *mut mtd_oob_ops) {
        // SAFETY: The core lends us the request for this call.
        let ops = unsafe { &mut *ops };
        let offset = device.description.range(offset, ops.len as u64)?.start;
        let mode = mode(ops)?;
        // Only MEMREAD asks for statistics.
        let ooblen = oob_length(&device, offset, ops, !ops.stats.is_null())?;
        // SAFETY: Each buffer is null or has the stated length. They are separate, and ours for
        // this call.
        let (data, oob) = unsafe { (zeroed(ops.datbuf, ops.len), zeroed(ops.oobbuf, ooblen)) };
        let request = Request { offset, data, oob_offset: ops.ooboffs as usize, oob, mode };

        let mut progress = Progress::default();
        let result = device.call(|driver| driver.read(request, &mut progress));
        report(ops, &progress);
        if progress.corrected > 0 || progress.failed > 0 {
            device.count(progress.corrected, progress.failed, 0);
        }
        // SAFETY: The pointer is null, or lent to us like the request.
        if let Some(stats) = unsafe { ops.stats.as_mut() } {
            stats.corrected_bitflips = progress.corrected;
            stats.uncorrectable_errors = progress.failed;
        }
        result?;
        // JFFS2 gives up a mount if a read of OOB bytes alone fails, as on a torn page.
        if progress.failed > 0 && ops.len > 0 {
            return Err(EBADMSG);
        }
        Ok(progress.max_bitflips.try_into()?)
    }

    fn write(device, offset: loff_t, ops: *mut mtd_oob_ops) {
        // SAFETY: The core lends us the request for this call.
        let ops = unsafe { &mut *ops };
        let offset = device.description.range(offset, ops.len as u64)?.start;
        let mode = mode(ops)?;
        let ooblen = oob_length(&device, offset, ops, true)?;
        // SAFETY: Each buffer is null or has the stated length, and is lent to us for this call.
        let (data, oob) = unsafe { (given(ops.datbuf, ops.len), given(ops.oobbuf, ooblen)) };
        let request = Request { offset, data, oob_offset: ops.ooboffs as usize, oob, mode };

        let mut progress = Progress::default();
        let result = device.call(|driver| driver.write(request, &mut progress));
        report(ops, &progress);
        result.map(|()| 0)
    }

    fn erase(device, request: *mut bindings::erase_info) {
        // SAFETY: The core lends us the request for this call.
        let request = unsafe { &mut *request };
        on_range(&device, request.addr.try_into()?, request.len, |driver, range| {
            if is_scrub(&device, driver, &range)? {
                driver.revive(range.start)?;
                device.count(0, 0, -1);
                device.members().count_revived(range.start);
                return Ok(0);
            }
            driver.erase(range).map(|()| 0).map_err(|failure| {
                request.fail_addr = failure.offset.unwrap_or(request.fail_addr);
                failure.error
            })
        })
    }

    fn is_bad(device, offset: loff_t) {
        on_range(&device, offset, 1, |driver, range| Ok(driver.is_bad(range.start)?.into()))
    }

    fn mark_bad(device, offset: loff_t) {
        on_range(&device, offset, 1, |driver, range| {
            device.count(0, 0, driver.mark_bad(range.start)?.into());
            Ok(0)
        })
    }

    fn lock(device, offset: loff_t, len: u64) {
        on_range(&device, offset, len, |driver, range| driver.lock(range).map(|()| 0))
    }

    fn unlock(device, offset: loff_t, len: u64) {
        on_range(&device, offset, len, |driver, range| driver.unlock(range).map(|()| 0))
    }

    fn is_locked(device, offset: loff_t, len: u64) {
        on_range(&device, offset, len, |driver, range| Ok(driver.is_locked(range)?.into()))
    }

    fn factory_otp_info(device, room: usize, done: *mut usize, regions: *mut bindings::otp_info) {
        let length = device.description.factory_otp_size;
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
        let size = device.description.factory_otp_size as usize;
        // Past the end there is nothing to read, as in a file.
        let offset = u64::try_from(offset)?.min(size as u64) as usize;
        // SAFETY: The buffer has `len` bytes, and is ours for this call.
        let buffer = unsafe { zeroed(buffer, len.min(size - offset)) };
        device.call(|driver| driver.read_factory_otp(offset, buffer))?;
        // SAFETY: This is where the core wants the result.
        unsafe { done.write(buffer.len()) };
        Ok(0)
    }

    fn suspend(device) {
        // A device without a driver must not keep the system awake.
        device.call(|driver| Ok(driver.suspend())).unwrap_or(Ok(())).map(|()| 0)
    }

    fn get(device) {
        Device::get(device).map(|()| 0)
    }
}

/// # Safety
///
/// Only the MTD core may call this, for a device that has the layout of a [`Device`].
unsafe extern "C" fn ecc_region(
    info: *mut mtd_info,
    section: c_int,
    region: *mut mtd_oob_region,
) -> c_int {
    // SAFETY: That `Device` is `info` itself, or a part of it and so never freed. `region` is where
    // the core wants the result.
    let (device, region) = unsafe { (Device::from_layout((*info).ooblayout), &mut *region) };
    only_region(section, &device.description.oob_ecc, region)
}

/// # Safety
///
/// As for [`ecc_region`].
unsafe extern "C" fn free_region(
    info: *mut mtd_info,
    section: c_int,
    region: *mut mtd_oob_region,
) -> c_int {
    // SAFETY: As in `ecc_region`.
    let (device, region) = unsafe { (Device::from_layout((*info).ooblayout), &mut *region) };
    only_region(section, &device.description.oob_free, region)
}

/// # Safety
///
/// Only the MTD core may call this, as the callback that [`install`] made it.
unsafe extern "C" fn resume(info: *mut mtd_info) {
    // SAFETY: The core passes the master of a registered device, which keeps the `Device` alive.
    let device = unsafe { Device::from_raw(info) };
    // Without a driver there is nothing to resume.
    let _ = device.call(|driver| {
        driver.resume();
        Ok(())
    });
}

/// # Safety
///
/// Only the MTD core may call this, as the callback that [`install`] made it.
unsafe extern "C" fn put(info: *mut mtd_info) {
    // SAFETY: The core calls this once for each `get` that succeeded.
    unsafe { Device::put(info) }
}

fn on_range(
    device: &Device,
    offset: loff_t,
    len: u64,
    f: impl FnOnce(&dyn Operations, Range<u64>) -> Result<c_int>,
) -> Result<c_int> {
    let range = device.description.range(offset, len)?;
    if range.is_empty() {
        return Ok(0);
    }
    device.call(|driver| f(driver, range))
}

fn only_region(section: c_int, bytes: &Range<u32>, region: &mut mtd_oob_region) -> c_int {
    region.offset = bytes.start;
    region.length = bytes.end - bytes.start;
    if section == 0 {
        0
    } else {
        ERANGE.to_errno()
    }
}

/// Whether this is an erase of one bad block, and the MTD core's expert mode allows that.
fn is_scrub(device: &Device, driver: &dyn Operations, range: &Range<u64>) -> Result<bool> {
    let size = u64::from(device.description.block_size);
    let one_block = range.start & (size - 1) == 0 && range.end - range.start == size;
    // SAFETY: The call has no requirements. It comes last, since it warns when it says yes.
    Ok(one_block
        && driver.is_bad(range.start)?
        && unsafe { bindings::flash_shim_mtd_expert_analysis_mode() })
}

/// How many of a request's OOB bytes are to be moved.
///
/// mtdchar cuts a long request into pieces of up to a block of each buffer, and starts the next
/// piece where the data of the last has ended. So the OOB bytes must end with the same page. Without
/// data it would start each piece at the same page, so what `may_be_cut` must not be that long.
fn oob_length(device: &Device, offset: u64, ops: &mtd_oob_ops, may_be_cut: bool) -> Result<usize> {
    let description = &device.description;
    if ops.len == 0 {
        if may_be_cut && ops.ooblen == description.block_size as usize {
            pr_warn!(
                "a request for OOB bytes alone must be shorter than a block, {} bytes\n",
                ops.ooblen
            );
            return Err(EINVAL);
        }
        return Ok(ops.ooblen);
    }
    let shift = description.page_size.trailing_zeros();
    let pages = ((offset + ops.len as u64 - 1) >> shift) - (offset >> shift) + 1;
    let each = match ops.mode {
        bindings::MTD_OPS_AUTO_OOB => description.oob_free.end - description.oob_free.start,
        _ => description.oob_size,
    };
    let room = (pages * u64::from(each)).saturating_sub(ops.ooboffs.into());
    Ok(ops.ooblen.min(room.try_into().unwrap_or(usize::MAX)))
}

fn mode(ops: &mtd_oob_ops) -> Result<Mode> {
    match ops.mode {
        bindings::MTD_OPS_PLACE_OOB => Ok(Mode::Place),
        bindings::MTD_OPS_AUTO_OOB => Ok(Mode::Auto),
        bindings::MTD_OPS_RAW => Ok(Mode::Raw),
        _ => Err(EINVAL),
    }
}

/// Users copy as many bytes as we report, so the driver's word is not taken for it.
fn report(ops: &mut mtd_oob_ops, progress: &Progress) {
    ops.retlen = progress.data.min(ops.len);
    ops.oobretlen = progress.oob.min(ops.ooblen);
}

/// # Safety
///
/// `start` must be null, or valid to read `len` bytes from for `'a`.
unsafe fn given<'a>(start: *const u8, len: usize) -> &'a [u8] {
    if start.is_null() {
        return &[];
    }
    // SAFETY: The caller promises it.
    unsafe { slice::from_raw_parts(start, len) }
}

/// Initialises a buffer that C code has left as it came from the allocator.
///
/// # Safety
///
/// `start` must be null, or valid to write `len` bytes to for `'a`, and used by nothing else.
unsafe fn zeroed<'a>(start: *mut u8, len: usize) -> &'a mut [u8] {
    if start.is_null() {
        return &mut [];
    }
    // SAFETY: The caller promises it, and the bytes are initialised first.
    unsafe {
        start.write_bytes(0, len);
        slice::from_raw_parts_mut(start, len)
    }
}
