// SPDX-License-Identifier: GPL-2.0

//! Identifies the card in a slot, and registers its MTD device and sysfs files.

use flash_abstractions::mtd::{NorDescription, Registration};
use kernel::{
    device::{Bound, Device},
    fmt,
    prelude::*,
    sync::Arc,
};

use crate::{
    card::Card,
    cis::Cis,
    common_memory::CommonMemory,
    detect::{detect, AttributeMemory, Detected},
    eeprom,
    slot::{Settings, Slot},
    status::Status,
    sysfs::{add_files, SysfsData},
};

/// Identifies the card in `slot`, and gives it an MTD device and its files in sysfs until `device`
/// is unbound. The cause of a failure is logged.
pub fn register<S: Slot>(
    device: &Device<Bound>,
    slot: S,
    settings: Settings,
) -> Result<Arc<Card<S>>> {
    if !slot.has_card() {
        dev_err!(device, "there is no card\n");
        return Err(ENODEV);
    }
    let mut attributes = eeprom::contents(slot.bus())?;
    let detected = detect(device, &slot, settings, &attributes)?;
    let cis = Cis::parse(&attributes);
    log_card(device, &cis, &detected);

    let geometry = detected.geometry;
    let card = Card::new(device, slot, settings, geometry)?;
    check_read_mode(device, &card.memory, detected.takes_commands)?;

    // A card that ignores REG# has no EEPROM, but may keep a CIS at the start of its data.
    let is_mirror = detected.attributes == AttributeMemory::Mirror;
    let eeprom_size = if is_mirror { 0 } else { attributes.len() };
    let eeprom_writable = detected.attributes == AttributeMemory::Separate
        && !detected
            .read_only
            .is_some_and(|reason| reason.covers_attributes());
    let cis_size = if is_mirror && cis.size() == 0 {
        0
    } else {
        cis.bytes.len()
    };
    attributes.truncate(cis_size);
    let data = SysfsData {
        card: card.clone(),
        cis: attributes,
        settings,
    };
    add_files(
        device,
        Arc::new(data, GFP_KERNEL)?,
        eeprom_size,
        eeprom_writable,
    )?;

    let description = NorDescription {
        size: geometry.size as u64,
        block_size: geometry.layout.block_size() as u32,
        regions: Default::default(),
        write_size: 1,
        write_buffer_size: geometry.layout.unit_size() as u32,
        factory_otp_size: 0,
        writable: detected.read_only.is_none(),
        unlock_at_start: false,
    };
    Registration::register(device, description, card.clone())?;
    Ok(card)
}

/// Logs the card's name and geometry, and why it is read-only.
fn log_card(device: &Device, cis: &Cis<'_>, detected: &Detected) {
    if let Some(reason) = detected.read_only {
        dev_warn!(device, "{reason}; read-only until the card is bound anew\n");
    }
    let geometry = detected.geometry;
    let (kib, block_kib) = (geometry.size >> 10, geometry.layout.block_size() >> 10);
    let bits = 8 * geometry.layout.width().bytes();
    let memory = match detected.takes_commands {
        true => geometry.device.name,
        false => "not identified",
    };
    let log = |name: fmt::Arguments<'_>| {
        dev_info!(
            device,
            "{name}: {kib} KiB, {bits} bits, {block_kib} KiB a block, {memory}\n"
        );
    };
    match cis.name.filter(|_| cis.size() != 0) {
        Some(name) => log(fmt!("{name}")),
        None => log(fmt!("unnamed card")),
    }
}

/// Deals with devices that other software has left in status mode, whose status would pass for data.
///
/// A card that `takes_commands` has them reset now, since the write-protect switch may be set before
/// the first access. On any other card they cannot be told from devices that are filled with one
/// value, so there is only a warning.
fn check_read_mode<S: Slot>(
    device: &Device,
    memory: &CommonMemory<S>,
    takes_commands: bool,
) -> Result {
    if takes_commands {
        for base in memory.pairs_showing_status(|_| true) {
            // A failed pair must not keep the others from being read. Its first access logs the error.
            let _ = memory.lock_pair(base)?.reset(&memory.io());
        }
    } else if let Some(base) = memory.pairs_showing_status(Status::is_ready).next() {
        dev_warn!(
            device,
            "the memory at {base:#x} reads as one value, which may be filler or a flash status: \
             if the card was being written, take it out and put it back\n"
        );
    }
    Ok(())
}
