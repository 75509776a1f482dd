// SPDX-License-Identifier: GPL-2.0

//! Chooses the callbacks of a device. The MTD core and its users take a missing callback to mean
//! that the device lacks the feature.

use super::{common, nand, nor, otp};
use crate::{
    bindings::mtd_info,
    mtd::{device::Device, kind::Kind},
};

/// Fills in the callbacks, the OOB layout and the erase regions of `info`, which must be the
/// `mtd_info` of `device`.
pub(crate) fn install(device: &Device, info: &mut mtd_info) {
    common::install(info);
    match device.kind {
        Kind::Nand(_) => {
            nand::install(info);
            info.ooblayout = &device.layout;
        }
        Kind::Nor(_) => {
            nor::install(info);
            if !device.regions.is_empty() {
                // The pointer is mutable in C, but the core only reads the regions.
                info.eraseregions = device.regions.as_ptr().cast_mut();
                info.numeraseregions = device.regions.len() as i32;
            }
        }
    }
    if device.kind.factory_otp_size() > 0 {
        otp::install(info);
    }
}
