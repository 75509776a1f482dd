// SPDX-License-Identifier: GPL-2.0

//! The medium: what a chip keeps without power. It is created from a [`ChipTemplate`], or loaded
//! from a dump file.

mod array;
pub(crate) mod image;
mod layout;
mod template;

pub(crate) use array::{Medium, UnstableBits, FAILED_BITS};
#[cfg(CONFIG_DEBUG_FS)]
pub(crate) use layout::Layout;
pub(crate) use template::{ChipTemplate, Fill, RestrictedSectors};
