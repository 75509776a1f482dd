// SPDX-License-Identifier: GPL-2.0

//! Decides what the card in a slot is, how large it is, and whether it may be written.
//!
//! The card is identified with flash commands only if the switch, the settings and the CIS all
//! allow a write cycle. In every other case, and if no known device answers, the card is read-only
//! and is measured from its data.

use flash_abstractions::map::{Bus, Space, Width};
use kernel::{device::Device, prelude::*};

use crate::{
    arbiter::MAX_PAIRS,
    cis::Cis,
    common_memory::Geometry,
    devices::FlashDevice,
    identify::{IdProbe, ProbeError},
    io::Layout,
    passive::{self, Scanner, WorkingWidth},
    read_only::ReadOnlyReason,
    size_scan::{self, Contents, Measurement, BLOCK_SIZE},
    slot::{Settings, Slot},
};

/// The size in bytes of the smallest memory window that holds a pair of flash devices.
const MIN_WINDOW: usize = 2 << 20;
/// The names of the setting that forces the card's size: the module parameter for a PCMCIA socket,
/// and the device-tree property for a memory window.
const FORCE_SIZE: &str = "force_size_kib or intel,force-size";

/// Which memory of the card responds to bus cycles for attribute memory.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum AttributeMemory {
    /// Attribute cycles reach a memory of their own, or nothing.
    Separate,
    /// Attribute cycles reach the common memory, because the card ignores REG#.
    Mirror,
    /// Attribute cycles may reach either memory, since both read as blank. A write might reach the
    /// common memory.
    Unknown,
}

/// What the probe has found out about a card.
pub(crate) struct Detected {
    pub(crate) geometry: Geometry,
    /// Whether the card has answered flash commands. If not, the driver never sends it another.
    pub(crate) takes_commands: bool,
    pub(crate) attributes: AttributeMemory,
    /// Why the card is read-only, or `None` if it may be written.
    pub(crate) read_only: Option<ReadOnlyReason>,
}

/// The inputs from which the probe decides a card's size, and whether it may be written.
struct Detector<'a, S> {
    device: &'a Device,
    slot: &'a S,
    settings: Settings,
    /// The bytes of common memory that the card slot reaches. A multiple of [`BLOCK_SIZE`].
    window_size: usize,
    /// The card's size in bytes according to its card information structure (CIS), or zero if none
    /// is given.
    claimed: usize,
}

/// Examines the card in `slot`, whose attribute EEPROM holds `attributes`. Logs each doubt about
/// the card's size, and the cause of a failure.
pub(crate) fn detect<S: Slot>(
    device: &Device,
    slot: &S,
    settings: Settings,
    attributes: &[u8],
) -> Result<Detected> {
    let reachable = slot.bus().size(Space::Common).min(MAX_PAIRS << 20);
    let window_size = reachable - reachable % BLOCK_SIZE;
    if window_size < MIN_WINDOW {
        dev_err!(device, "the window must have at least 2 MiB\n");
        return Err(ENODEV);
    }
    if settings
        .forced_size
        .is_some_and(|size| size % BLOCK_SIZE != 0 || size > window_size)
    {
        let kib = window_size >> 10;
        dev_err!(
            device,
            "{FORCE_SIZE} must give a multiple of 128 KiB, up to {kib} KiB\n"
        );
        return Err(EINVAL);
    }
    let cis = Cis::parse(if settings.ignore_cis { &[] } else { attributes });
    let detector = Detector {
        device,
        slot,
        settings,
        window_size,
        claimed: cis.size(),
    };

    let reason = if slot.is_write_protected() {
        ReadOnlyReason::Switch
    } else if settings.read_only {
        ReadOnlyReason::Configured
    } else if let Some(reason) = ReadOnlyReason::from_cis(&cis) {
        reason
    } else {
        match IdProbe::open(slot, settings.width) {
            Ok(probe) => return Ok(detector.by_commands(&probe, &cis)),
            Err(ProbeError::IsRam) => ReadOnlyReason::Ram,
            Err(ProbeError::UnknownDevice(id)) => ReadOnlyReason::UnknownDevice(id),
            Err(ProbeError::NoAnswer) => ReadOnlyReason::NoAnswer,
            Err(ProbeError::Needs16BitBus) => {
                dev_err!(device, "this card needs a bus of 16 bits\n");
                return Err(ENODEV);
            }
        }
    };
    let detected = detector.by_reading(reason, attributes)?;
    if let (Some(damage), AttributeMemory::Separate) = (cis.damage, detected.attributes) {
        dev_warn!(device, "the CIS is damaged, and ignored: {damage}\n");
    }
    Ok(detected)
}

impl<S: Slot> Detector<'_, S> {
    /// Measures a card whose first pair of flash devices has answered the identifier command.
    fn by_commands(&self, probe: &IdProbe<'_, S>, cis: &Cis<'_>) -> Detected {
        let flash = probe.measure(self.window_size, self.claimed);
        let mut geometry = flash.geometry;
        let attributes = match probe.mirrors_attributes() {
            true => AttributeMemory::Mirror,
            false => AttributeMemory::Separate,
        };
        let damage = cis
            .damage
            .filter(|_| attributes == AttributeMemory::Separate);
        let mut read_only = damage.map(ReadOnlyReason::DamagedCis);
        if let Some(size) = self.settings.forced_size {
            read_only = read_only.or((size > geometry.size).then_some(ReadOnlyReason::ForcedSize));
            geometry.size = size;
        } else if let Some(address) = flash.unidentified {
            dev_warn!(
                self.device,
                "the memory at {address:#x} gives no fitting identifier, and is left out: \
                 set the write-protect switch to copy it too\n"
            );
        }
        self.warn_about_size(geometry.size);
        Detected {
            geometry,
            takes_commands: true,
            attributes,
            read_only,
        }
    }

    /// Measures a card without a write cycle. `attributes` is the contents of its attribute EEPROM.
    fn by_reading(&self, reason: ReadOnlyReason, attributes: &[u8]) -> Result<Detected> {
        let (bus, window_blocks) = (self.slot.bus(), self.window_size / BLOCK_SIZE);
        let mut scanner = Scanner::new(bus, self.settings.width, window_blocks)?;
        // An 8-bit card that shows its width early is spared a scan of the window in 16-bit cycles.
        if scanner.width == Width::Word
            && scanner.working_width(MIN_WINDOW / BLOCK_SIZE)? == WorkingWidth::Only(Width::Byte)
        {
            scanner = Scanner::new(bus, Width::Byte, window_blocks)?;
        }
        let mut measured = self.measure(&mut scanner);
        let width = self.working_width(&mut scanner, measured.blocks)?;
        if width != scanner.width {
            scanner = Scanner::new(bus, width, window_blocks)?;
            measured = self.measure(&mut scanner);
        }

        // Without a card-detect line, an empty slot is all FFh and ignores commands.
        if reason == ReadOnlyReason::NoAnswer
            && self.claimed == 0
            && self.settings.forced_size.is_none()
            && (0..measured.blocks).all(|block| scanner.contents(block) == Contents::Blank)
        {
            dev_err!(self.device, "no card answers\n");
            return Err(ENODEV);
        }

        let size = measured.blocks * BLOCK_SIZE;
        self.warn_about_size(size);
        if !measured.is_confirmed && size < self.window_size {
            dev_warn!(
                self.device,
                "all after {} KiB is blank or a repeat, and is left out: \
                 if the card is larger, set {FORCE_SIZE}\n",
                size >> 10
            );
        }
        let layout = match width {
            Width::Word => Layout::WordPairs,
            Width::Byte => Layout::BytePairs,
        };
        Ok(Detected {
            geometry: Geometry {
                layout,
                device: FlashDevice::fallback(),
                size,
            },
            takes_commands: false,
            attributes: match passive::attributes_equal_data(bus, attributes) {
                false => AttributeMemory::Separate,
                true if attributes.iter().all(|&byte| byte == 0xff) => AttributeMemory::Unknown,
                true => AttributeMemory::Mirror,
            },
            read_only: Some(reason),
        })
    }

    /// The width of the cycles with which to read a card of `blocks` blocks. Warns if its odd bytes
    /// may be wrong.
    fn working_width(&self, scanner: &mut Scanner<'_, S::Bus>, blocks: usize) -> Result<Width> {
        Ok(match scanner.working_width(blocks)? {
            WorkingWidth::Only(width) => width,
            WorkingWidth::Guess(width) => {
                dev_warn!(
                    self.device,
                    "the data does not show the card's width, so {} bits is a guess: \
                     check the odd bytes of the copy\n",
                    8 * width.bytes()
                );
                width
            }
            WorkingWidth::Doubled => {
                dev_warn!(
                    self.device,
                    "each odd byte repeats the even one: \
                     this card probably needs a bus of 16 bits\n"
                );
                scanner.width
            }
        })
    }

    /// The card's size: the one that the user has forced, or else the one at which its data
    /// repeats.
    fn measure(&self, scanner: &mut Scanner<'_, S::Bus>) -> Measurement {
        match self.settings.forced_size {
            Some(size) => Measurement {
                blocks: size / BLOCK_SIZE,
                is_confirmed: true,
            },
            None => size_scan::measure(
                self.window_size / BLOCK_SIZE,
                self.claimed.div_ceil(BLOCK_SIZE),
                |block| scanner.contents(block),
            ),
        }
    }

    /// Warns if `size`, in bytes, is forced, differs from the CIS, or is limited by the window.
    fn warn_about_size(&self, size: usize) {
        let (kib, claimed_kib) = (size >> 10, self.claimed >> 10);
        if self.settings.forced_size.is_some() {
            dev_warn!(self.device, "the size is forced to {kib} KiB\n");
        } else if size != self.claimed {
            if self.claimed != 0 {
                dev_warn!(
                    self.device,
                    "the CIS gives {claimed_kib} KiB, but {kib} KiB are within reach\n"
                );
            }
            if size == self.window_size {
                dev_warn!(
                    self.device,
                    "the card fills the window of {kib} KiB, and may be larger\n"
                );
            }
        }
    }
}
