// SPDX-License-Identifier: GPL-2.0

//! Loading a chip from its dump file, and saving its changes there.

use kernel::{device::Device, prelude::*};
use sim_common::ImageFile;

use super::{
    array::Medium,
    layout::{Layout, MAGIC_AND_VERSION},
    template::{ChipTemplate, RestrictedSectors},
};
use crate::spec::{PARTS, TWO_WIRE_PARTS};

/// Loads a chip's non-volatile contents from `file`, which may be a full dump or a plain dump.
/// Returns `None` if the file is empty.
///
/// `template` names the part. With `restricted`, it also supplies what a plain dump lacks.
pub(crate) fn load(
    file: &mut ImageFile,
    dev: &Device,
    template: &ChipTemplate,
    restricted: &RestrictedSectors,
) -> Result<Option<Medium>> {
    let (size, layout) = (file.size()?, Layout(template.part));
    let (dump, whole) = (layout.array().end, layout.size());
    if size == 0 {
        return Ok(None);
    }
    if !layout.fits(size) {
        let mut parts = Iterator::chain(PARTS.iter(), &TWO_WIRE_PARTS);
        return Err(match parts.find(|other| Layout(other).fits(size)) {
            Some(other) => file.invalid(
                dev,
                fmt!(
                    "has the size of an {}, but the part is {}",
                    other.name,
                    template.part.name
                ),
            ),
            None => file.invalid(
                dev,
                fmt!("has {size} bytes, but a plain dump has {dump} and a full dump {whole}"),
            ),
        });
    }

    let mut bytes = VVec::zeroed(whole, GFP_KERNEL)?;
    file.read(dev, &mut bytes[..size as usize])?;
    if size == dump as u64 {
        Medium::from_dump(bytes, template, restricted).map(Some)
    } else if bytes[layout.signature()] == *MAGIC_AND_VERSION {
        Medium::from_image(template.part, bytes).map(Some)
    } else {
        Err(file.invalid(dev, fmt!("does not end in a trailer of version 1")))
    }
}

/// Writes the changed bytes of `medium` to `file`. After a failure they stay dirty, and the next
/// call tries again.
pub(crate) fn save(file: &mut ImageFile, dev: &Device, medium: &mut Medium) -> Result {
    if let Some(range) = medium.dirty.clone() {
        file.write(dev, range.start, &medium.bytes()[range])?;
        medium.dirty = None;
    }
    Ok(())
}
