// SPDX-License-Identifier: GPL-2.0

//! The callbacks of a NAND device: pages with out-of-band (OOB) bytes, and bad blocks.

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
        // Of the reads, only the MEMREAD ioctl is split by mtdchar, and only it asks for
        // statistics.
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
        // A read of OOB bytes alone does not report an ECC failure. JFFS2 would give up the mount,
        // for example after a power cut has left a page half written.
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

/// Whether `range` is exactly one bad block, and the MTD core's `expert_analysis_mode` allows bad
/// blocks to be erased.
fn is_scrub(device: &Device, driver: &dyn Operations, range: &Range<u64>) -> Result<bool> {
    let size = u64::from(device.kind.block_size());
    let one_block = device.kind.is_whole_blocks(range) && range.end - range.start == size;
    let is_bad = one_block && driver.is_bad(range.start)?;
    // SAFETY: The call has no requirements. It is made last, because it logs a warning when it
    // returns true.
    Ok(is_bad && unsafe { bindings::flash_shim_mtd_expert_analysis_mode() })
}

/// Returns how many of a request's OOB bytes are to be transferred.
///
/// mtdchar splits a long request into pieces, with up to an erase block's size of each buffer. It
/// starts each piece where the data of the previous one ended. So the OOB bytes of a piece must end
/// at the same page as its data.
///
/// Without data, mtdchar would start every piece at the same page. If `may_be_split` says that the
/// request can be such a piece, one of the full size therefore fails with `EINVAL`.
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

/// Copies the driver's byte counts into `ops`, limited to the sizes of the buffers. Callers copy as
/// many bytes as are reported, so a wrong count must not make them overrun.
fn store_progress(ops: &mut mtd_oob_ops, progress: &Progress) {
    ops.retlen = progress.data.min(ops.len);
    ops.oobretlen = progress.oob.min(ops.ooblen);
}
