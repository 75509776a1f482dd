// SPDX-License-Identifier: GPL-2.0

//! The `mtd_ooblayout_ops` of a NAND device, which tell where the free bytes and the
//! error-correcting code lie among the out-of-band (OOB) bytes of a page.

use core::ops::Range;

use kernel::prelude::*;

use crate::{
    bindings::{self, mtd_info, mtd_oob_region},
    mtd::device::Device,
};

pub(crate) const LAYOUT: bindings::mtd_ooblayout_ops = bindings::mtd_ooblayout_ops {
    ecc: Some(ecc_region),
    free: Some(free_region),
};

/// # Safety
///
/// Only the MTD core may call this, for an `mtd_info` whose `ooblayout` belongs to a [`Device`].
unsafe extern "C" fn ecc_region(
    info: *mut mtd_info,
    section: c_int,
    region: *mut mtd_oob_region,
) -> c_int {
    // SAFETY: The layout's `Device` is either `info` itself, or part of a concatenation and so
    // never freed. `region` is valid for writes.
    let (device, region) = unsafe { (Device::from_layout((*info).ooblayout), &mut *region) };
    single_region(
        section,
        device.kind.nand().map(|nand| &nand.oob_ecc),
        region,
    )
}

/// # Safety
///
/// Only the MTD core may call this, for an `mtd_info` whose `ooblayout` belongs to a [`Device`].
unsafe extern "C" fn free_region(
    info: *mut mtd_info,
    section: c_int,
    region: *mut mtd_oob_region,
) -> c_int {
    // SAFETY: The layout's `Device` is either `info` itself, or part of a concatenation and so
    // never freed. `region` is valid for writes.
    let (device, region) = unsafe { (Device::from_layout((*info).ooblayout), &mut *region) };
    single_region(
        section,
        device.kind.nand().map(|nand| &nand.oob_free),
        region,
    )
}

fn single_region(section: c_int, bytes: Option<&Range<u32>>, region: &mut mtd_oob_region) -> c_int {
    let Some(bytes) = bytes.filter(|_| section == 0) else {
        return ERANGE.to_errno();
    };
    region.offset = bytes.start;
    region.length = bytes.end - bytes.start;
    0
}
