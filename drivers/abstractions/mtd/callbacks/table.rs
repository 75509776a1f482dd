// SPDX-License-Identifier: GPL-2.0

//! Which callbacks a device gets. The core and its users take a missing one for a missing feature.

use super::{common, nand, nor, otp};
use crate::{
    bindings::mtd_info,
    mtd::{device::Device, kind::Kind},
};

/// `info` must be that of `device`.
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
                // The core only reads them.
                info.eraseregions = device.regions.as_ptr().cast_mut();
                info.numeraseregions = device.regions.len() as i32;
            }
        }
    }
    if device.kind.factory_otp_size() > 0 {
        otp::install(info);
    }
}
