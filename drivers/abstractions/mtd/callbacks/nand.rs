// SPDX-License-Identifier: GPL-2.0

//! Pages with OOB bytes, and bad blocks.

use core::ops::Range;

use kernel::prelude::*;

use super::define::{callbacks, on_range};
use crate::{
    bindings::{self, loff_t, mtd_info, mtd_oob_ops},
    mtd::{
        buffer::{Destination, Source},
        device::Device,
        operations::{Mode, Operations, Progress, Request},
    },
};

pub(super) fn install(info: &mut mtd_info) {
    info._read_oob = Some(read);
    info._write_oob = Some(write);
    info._erase = Some(erase);
    info._block_isbad = Some(is_bad);
    info._block_markbad = Some(mark_bad);
}

callbacks! {
    fn read(device, offset: loff_t, ops: *mut mtd_oob_ops) {
        // SAFETY: The core lends us the request for this call.
        let ops = unsafe { &mut *ops };
        let offset = device.kind.range(offset, ops.len as u64)?.start;
        let mode = mode(ops)?;
        // Only MEMREAD asks for statistics.
        let ooblen = oob_length(&device, offset, ops, !ops.stats.is_null())?;
        // SAFETY: The buffer is null or has the stated length, and the core lends it for this call.
        let mut data = unsafe { Destination::new(&device.bounce_pool, ops.datbuf, ops.len) }?;
        // SAFETY: The OOB buffer is lent in the same way, and is separate from the data.
        let mut oob = unsafe { Destination::new(&device.bounce_pool, ops.oobbuf, ooblen) }?;
        let (data, oob) = (data.bytes(), oob.bytes());
        let request = Request { offset, data, oob_offset: ops.ooboffs as usize, oob, mode };

        let mut progress = Progress::default();
        let result = device.with_driver(|driver| driver.read(request, &mut progress));
        store_progress(ops, &progress);
        if progress.corrected > 0 || progress.failed > 0 {
            device.update_stats(progress.corrected, progress.failed, 0);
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
        let offset = device.kind.range(offset, ops.len as u64)?.start;
        let mode = mode(ops)?;
        let ooblen = oob_length(&device, offset, ops, true)?;
        // SAFETY: The buffer is null or has the stated length, and the core lends it for this call.
        let data = unsafe { Source::new(&device.bounce_pool, ops.datbuf, ops.len) }?;
        // SAFETY: The OOB buffer is lent in the same way.
        let oob = unsafe { Source::new(&device.bounce_pool, ops.oobbuf, ooblen) }?;
        let (data, oob) = (data.bytes(), oob.bytes());
        let request = Request { offset, data, oob_offset: ops.ooboffs as usize, oob, mode };

        let mut progress = Progress::default();
        let result = device.with_driver(|driver| driver.write(request, &mut progress));
        store_progress(ops, &progress);
        result.map(|()| 0)
    }

    fn erase(device, request: *mut bindings::erase_info) {
        // SAFETY: The core lends us the request for this call.
        let request = unsafe { &mut *request };
        on_range(&device, request.addr.try_into()?, request.len, |driver, range| {
            if is_scrub(&device, driver, &range)? {
                driver.scrub(range.start)?;
                device.update_stats(0, 0, -1);
                device.list().uncount_bad_block(range.start);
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
            device.update_stats(0, 0, driver.mark_bad(range.start)?.into());
            Ok(0)
        })
    }
}

/// Whether this is an erase of one bad block, and the MTD core's expert mode allows that.
fn is_scrub(device: &Device, driver: &dyn Operations, range: &Range<u64>) -> Result<bool> {
    let size = u64::from(device.kind.block_size());
    let one_block = device.kind.is_whole_blocks(range) && range.end - range.start == size;
    let is_bad = one_block && driver.is_bad(range.start)?;
    // SAFETY: The call has no requirements. It comes last, since it warns when it says yes.
    Ok(is_bad && unsafe { bindings::flash_shim_mtd_expert_analysis_mode() })
}

/// How many of a request's OOB bytes are to be moved.
///
/// mtdchar cuts a long request into pieces of up to a block of each buffer, and starts the next
/// piece where the data of the last has ended. So the OOB bytes must end with the same page. Without
/// data it would start each piece at the same page, so what `may_be_split` must not be that long.
fn oob_length(
    device: &Device,
    offset: u64,
    ops: &mtd_oob_ops,
    may_be_split: bool,
) -> Result<usize> {
    let description = device.kind.nand().ok_or(EINVAL)?;
    if ops.len == 0 {
        if may_be_split && ops.ooblen == description.block_size as usize {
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
    let per_page = match ops.mode {
        bindings::MTD_OPS_AUTO_OOB => description.oob_free.end - description.oob_free.start,
        _ => description.oob_size,
    };
    let room = (pages * u64::from(per_page)).saturating_sub(ops.ooboffs.into());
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
fn store_progress(ops: &mut mtd_oob_ops, progress: &Progress) {
    ops.retlen = progress.data.min(ops.len);
    ops.oobretlen = progress.oob.min(ops.ooblen);
}
