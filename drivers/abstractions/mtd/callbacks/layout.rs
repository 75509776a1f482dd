// SPDX-License-Identifier: GPL-2.0

//! Where a NAND's free and ECC bytes lie among the OOB bytes.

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
/// Only the MTD core may call this, for a device that has the layout of a [`Device`].
unsafe extern "C" fn ecc_region(
    info: *mut mtd_info,
    section: c_int,
    region: *mut mtd_oob_region,
) -> c_int {
    // SAFETY: That `Device` is `info` itself, or a part of it and so never freed. `region` is where
    // the core wants the result.
    let (device, region) = unsafe { (Device::from_layout((*info).ooblayout), &mut *region) };
    single_region(
        section,
        device.kind.nand().map(|nand| &nand.oob_ecc),
        region,
    )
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
