// SPDX-License-Identifier: GPL-2.0

//! See Documentation/ABI/testing/sysfs-driver-series2.

use flash_abstractions::sysfs::{add_group_with, Binary, Show};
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

pub(crate) struct Facts<S> {
    pub(crate) card: Arc<Card<S>>,
    /// As it was at the probe.
    pub(crate) cis: KVec<u8>,
    pub(crate) settings: Settings,
}

impl<S: Slot> Facts<S> {
    fn read_cis(&self, offset: usize, bytes: &mut [u8]) -> Result {
        bytes.copy_from_slice(self.cis.get(offset..offset + bytes.len()).ok_or(EINVAL)?);
        Ok(())
    }
}

pub(crate) fn add_files<S: Slot>(
    device: &Device<Bound>,
    facts: Arc<Facts<S>>,
    attribute_size: usize,
    writable: bool,
) -> Result {
    let texts: [(&CStr, Show<Facts<S>>); 4] = [
        (c"partname", |facts, f| {
            f.write_fmt(fmt!("{}", Cis::parse(&facts.cis).name.unwrap_or_default()))
        }),
        (c"bus_width", |facts, f| {
            write!(f, "{}", 8 * facts.card.array.shape.width().bytes())
        }),
        (c"max_active_pairs", |facts, f| {
            write!(f, "{}", facts.settings.max_active)
        }),
        (c"write_protect", |facts, f| {
            write!(f, "{}", u8::from(facts.card.slot().is_write_protected()))
        }),
    ];
    let cis = (!facts.cis.is_empty()).then_some(Binary {
        name: c"cis",
        size: facts.cis.len(),
        read: Some(Facts::read_cis),
        write: None,
    });
    let eeprom = (attribute_size > 0).then_some(Binary::<Facts<S>> {
        name: c"eeprom",
        size: attribute_size,
        read: Some(|facts, offset, bytes| facts.card.read_attributes(offset, bytes)),
        write: writable
            .then_some(|facts, offset, bytes| facts.card.write_attributes(offset, bytes)),
    });
    add_group_with(
        device,
        c"series2",
        &facts,
        &texts,
        [cis, eeprom].into_iter().flatten(),
    )
}
