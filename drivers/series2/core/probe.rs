// SPDX-License-Identifier: GPL-2.0

//! Identifies the card in a slot, and registers its MTD device and sysfs files.

use flash_abstractions::{
    map::{Bus, Space},
    mtd::{NorDescription, Registration},
};
use kernel::{
    device::{Bound, Device},
    fmt,
    prelude::*,
    sync::Arc,
};

use crate::{
    arbiter::MAX_PAIRS,
    card::Card,
    cis::{Cis, Memory},
    eeprom,
    identify::{IdProbe, ProbeError},
    io::{CardIo, Layout, IDENTIFIER},
    passive,
    slot::{Settings, Slot},
    sysfs::{add_files, SysfsData},
};

struct Detected {
    layout: Layout,
    size: usize,
    takes_commands: bool,
    has_attributes: bool,
}

fn err_probe(device: &Device, cause: fmt::Arguments<'_>) -> Error {
    dev_err!(device, "{cause}\n");
    ENODEV
}

/// The size that the CIS gives, or zero. A card of another kind gets no write cycle at all.
fn size_from_cis(device: &Device, cis: &Cis<'_>) -> Result<usize> {
    match (cis.memory, cis.identifier) {
        (Some(Memory::Other(kind)), _) => Err(err_probe(
            device,
            fmt!("the CIS says that this card is {kind} memory, and not flash"),
        )),
        (Some(_), Some(other)) if other != IDENTIFIER => Err(err_probe(
            device,
            fmt!("the CIS names the devices {other:02x?}, and not the 28F008SA"),
        )),
        (Some(Memory::Flash(size)), _) if cis.damage.is_none() => Ok(size),
        _ => Ok(0),
    }
}

fn detect<S: Slot>(
    device: &Device,
    slot: &S,
    settings: Settings,
    claimed: usize,
) -> Result<Detected> {
    let bus = slot.bus();
    let window_size =
        bus.size(Space::Common).min(MAX_PAIRS << 20) & !(Layout::WordPairs.block_size() - 1);
    if window_size < Layout::WordPairs.pair_size() {
        return Err(err_probe(
            device,
            fmt!("the window must have at least 2 MiB"),
        ));
    }
    let protected = slot.is_write_protected();
    let probe = match protected {
        true => None,
        false => IdProbe::open(slot, settings.width).map_err(|error| match error {
            ProbeError::IsRam => err_probe(
                device,
                fmt!("this card is RAM, and not flash; its data is as it was"),
            ),
            ProbeError::Needs16BitBus => {
                err_probe(device, fmt!("this card needs a bus of 16 bits"))
            }
        })?,
    };
    let mut detected = match probe {
        Some(probe) => Detected {
            layout: probe.layout(),
            size: probe.size(window_size, claimed),
            takes_commands: true,
            has_attributes: !probe.mirrors_attributes(),
        },
        None if !protected && claimed == 0 && passive::is_blank(bus, window_size) => {
            return Err(err_probe(device, fmt!("no card answers")));
        }
        None => {
            let cause = match protected {
                true => "the write-protect switch is set",
                false => "no 28F008SA answers: the write-protect switch may be set",
            };
            dev_warn!(device, "{cause}; read-only until the card is bound anew\n");
            let layout = passive::layout(bus, window_size, settings.width);
            let size = match claimed {
                0 => passive::size(&CardIo { slot, layout }, window_size),
                _ => claimed,
            };
            Detected {
                layout,
                size,
                takes_commands: false,
                has_attributes: true,
            }
        }
    };
    detected.size = detected
        .size
        .next_multiple_of(detected.layout.block_size())
        .min(window_size);
    Ok(detected)
}

/// Identifies the card in `slot`, and gives it an MTD device and its files in sysfs until `device`
/// is unbound. What goes wrong is logged.
pub fn register<S: Slot>(
    device: &Device<Bound>,
    slot: S,
    settings: Settings,
) -> Result<Arc<Card<S>>> {
    if !slot.has_card() {
        return Err(err_probe(device, fmt!("there is no card")));
    }
    let mut attributes = eeprom::contents(slot.bus())?;
    let cis = Cis::parse(&attributes);
    let claimed = size_from_cis(device, &cis)?;
    let Detected {
        layout,
        size,
        takes_commands,
        has_attributes,
    } = detect(device, &slot, settings, claimed)?;
    if let (Some(damage), true) = (cis.damage, has_attributes) {
        dev_warn!(device, "the CIS is damaged, and ignored: {damage}\n");
    }
    let (kib, claimed_kib) = (size >> 10, claimed >> 10);
    if claimed != 0 && claimed != size {
        dev_warn!(
            device,
            "the CIS gives {claimed_kib} KiB, but {kib} KiB are within reach\n"
        );
    }
    let (block_kib, bits) = (layout.block_size() >> 10, 8 * layout.width().bytes());
    match cis.name.filter(|_| claimed != 0) {
        Some(name) => dev_info!(
            device,
            "{name}: {kib} KiB, {bits} bits, {block_kib} KiB a block\n"
        ),
        None => dev_info!(
            device,
            "unnamed card: {kib} KiB, {bits} bits, {block_kib} KiB a block\n"
        ),
    }

    let writable = takes_commands && !settings.read_only;
    let card = Card::new(device, slot, settings, layout, size)?;
    card.memory.find_pairs_in_status_mode(takes_commands)?;
    let attribute_size = if has_attributes { attributes.len() } else { 0 };
    attributes.truncate(if has_attributes || claimed != 0 {
        cis.bytes.len()
    } else {
        0
    });
    let data = SysfsData {
        card: card.clone(),
        cis: attributes,
        settings,
    };
    add_files(
        device,
        Arc::new(data, GFP_KERNEL)?,
        attribute_size,
        writable,
    )?;
    let description = NorDescription {
        size: size as u64,
        block_size: layout.block_size() as u32,
        regions: Default::default(),
        write_size: 1,
        write_buffer_size: layout.unit_size() as u32,
        factory_otp_size: 0,
        writable,
        unlock_at_start: false,
    };
    Registration::register(device, description, card.clone())?;
    Ok(card)
}
