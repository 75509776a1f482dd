// SPDX-License-Identifier: GPL-2.0

//! The card's files in sysfs, which Documentation/ABI/testing/sysfs-driver-series2 describes.

use flash_abstractions::sysfs::{add_group_with_binaries, Binary, Show};
use kernel::{
    device::{Bound, Device},
    prelude::*,
    sync::Arc,
};

use crate::{
    card::Card,
    cis::Cis,
    slot::{Settings, Slot},
};

/// What the sysfs files of one card show.
pub(crate) struct SysfsData<S> {
    pub(crate) card: Arc<Card<S>>,
    /// The raw card information structure (CIS), as read at the probe.
    pub(crate) cis: KVec<u8>,
    pub(crate) settings: Settings,
}

impl<S: Slot> SysfsData<S> {
    fn read_cis(&self, offset: usize, bytes: &mut [u8]) -> Result {
        bytes.copy_from_slice(self.cis.get(offset..offset + bytes.len()).ok_or(EINVAL)?);
        Ok(())
    }
}

/// Adds the `series2` directory to `device`. Its `eeprom` file has `attribute_size` bytes, is left
/// out if that is zero, and can be written if `writable`.
pub(crate) fn add_files<S: Slot>(
    device: &Device<Bound>,
    data: Arc<SysfsData<S>>,
    attribute_size: usize,
    writable: bool,
) -> Result {
    let texts: [(&CStr, Show<SysfsData<S>>); 4] = [
        (c"partname", |data, f| {
            f.write_fmt(fmt!("{}", Cis::parse(&data.cis).name.unwrap_or_default()))
        }),
        (c"bus_width", |data, f| {
            write!(
                f,
                "{}",
                8 * data.card.memory.geometry.layout.width().bytes()
            )
        }),
        (c"max_active_pairs", |data, f| {
            write!(f, "{}", data.settings.max_active)
        }),
        (c"write_protect", |data, f| {
            write!(f, "{}", u8::from(data.card.slot().is_write_protected()))
        }),
    ];
    let cis = (!data.cis.is_empty()).then_some(Binary {
        name: c"cis",
        size: data.cis.len(),
        read: Some(SysfsData::read_cis),
        write: None,
    });
    let eeprom = (attribute_size > 0).then_some(Binary::<SysfsData<S>> {
        name: c"eeprom",
        size: attribute_size,
        read: Some(|data, offset, bytes| data.card.read_attributes(offset, bytes)),
        write: writable.then_some(|data, offset, bytes| data.card.write_attributes(offset, bytes)),
    });
    add_group_with_binaries(
        device,
        c"series2",
        &data,
        &texts,
        [cis, eeprom].into_iter().flatten(),
    )
}
