// SPDX-License-Identifier: GPL-2.0

//! What a chip keeps without power, and where that comes from.

mod array;
pub(crate) mod image;
mod layout;
mod template;

pub(crate) use array::{Medium, UnstableBits, FAILED_BITS};
#[cfg(CONFIG_DEBUG_FS)]
pub(crate) use layout::Layout;
pub(crate) use template::{ChipTemplate, Fill, RestrictedSectors};
