// SPDX-License-Identifier: GPL-2.0

//! Finds a card's layout and size with the identifier command. Vpp stays low, and a card that is
//! not flash keeps its data.

use flash_abstractions::{delay::sleep_exactly, map::Width};
use kernel::time::{Instant, Monotonic};

use crate::{
    common_memory::Geometry,
    devices::{FlashDevice, JedecId},
    eeprom,
    io::{CardIo, Command, FirstUnits, Layout, ERASE_TIMEOUT},
    slot::Slot,
    status::Status,
};

/// Why a card cannot be driven as flash.
pub(crate) enum ProbeError {
    /// The memory stored a command as data, so it is RAM. The overwritten word has been restored.
    IsRam,
    /// The card answers with this identifier, which is not in the driver's table.
    UnknownDevice(JedecId),
    /// Commands have no visible effect.
    NoAnswer,
    /// The card ignores A0, so the card slot's 8-bit cycles reach only its even bytes.
    Needs16BitBus,
}

/// The result of [`IdProbe::measure`].
pub(crate) struct IdentifiedFlash {
    pub(crate) geometry: Geometry,
    /// The first address past the measured size where something drives the bus but gives no fitting
    /// identifier, such as a pair with one dead device.
    pub(crate) unidentified: Option<usize>,
}

/// A card whose first pair of flash devices has answered the identifier command.
pub(crate) struct IdProbe<'a, S> {
    io: CardIo<'a, S>,
    /// What the card's first pair of flash devices answered to the identifier command.
    identifier: FirstUnits,
    /// When the probe began. All waits for busy devices share one time-out from then.
    start: Instant<Monotonic>,
}

impl<'a, S: Slot> IdProbe<'a, S> {
    /// Identifies the card's first pair of flash devices, trying each bus layout whose cycles are
    /// no wider than `widest`.
    pub(crate) fn open(slot: &'a S, widest: Width) -> Result<Self, ProbeError> {
        let start = Instant::now();
        let mut unknown = None;
        let layouts = [Layout::WordPairs, Layout::BytePairs, Layout::SingleDevices];
        for layout in layouts
            .into_iter()
            .filter(|layout| layout.width().bytes() <= widest.bytes())
        {
            let io = CardIo {
                slot,
                layout,
                device: FlashDevice::fallback(),
            };
            reset(&io, 0, start)?;
            let Some(identifier) = io.read_identifier(0) else {
                continue;
            };
            if let Some(device) = identifier.device() {
                let probe = Self {
                    io: CardIo { device, ..io },
                    identifier,
                    start,
                };
                let reaches_both = probe.reaches_both_lanes();
                return reaches_both
                    .then_some(probe)
                    .ok_or(ProbeError::Needs16BitBus);
            }
            let [even, _] = identifier.ids();
            // A wrong layout reads the manufacturer code twice.
            let is_identifier = identifier != io.first_units(0) && even.0[0] != even.0[1];
            if is_identifier && FlashDevice::find(even).is_none() {
                unknown.get_or_insert(even);
            }
        }
        Err(unknown.map_or(ProbeError::NoAnswer, ProbeError::UnknownDevice))
    }

    /// Whether the even and the odd addresses reach different devices. The test sends a different
    /// command to each, and on a card that ignores A0 both land in one device.
    fn reaches_both_lanes(&self) -> bool {
        self.io.send_to_lanes(0, [true, false], Command::Identify);
        let even = self.io.read_unit(0) as u8;
        self.io.send(0, Command::ReadArray);
        even == self.identifier.ids()[0].0[0]
    }

    /// Whether `base` is another address of the card's first pair of flash devices. A small card
    /// leaves its upper address lines unconnected, so its memory repeats.
    fn is_alias(&self, base: usize) -> bool {
        let io = &self.io;
        io.send(base, Command::Identify);
        let alias = io.first_units(0) == self.identifier && {
            io.send(base, Command::ReadStatus);
            io.first_units(0) != self.identifier
        };
        io.send(base, Command::ReadArray);
        alias
    }

    /// Finds the card's size by identifying each pair of flash devices within `window_size` bytes.
    /// `claimed` is the size that the CIS gives, or zero. A dead pair still counts, so that the
    /// pairs after it can be read.
    pub(crate) fn measure(&self, window_size: usize, claimed: usize) -> IdentifiedFlash {
        let (io, pair_size) = (&self.io, self.io.pair_size());
        let (mut size, mut unidentified) = (claimed.max(pair_size), None);
        for base in (pair_size..window_size).step_by(pair_size) {
            let is_ram = reset(io, base, self.start).is_err();
            if !is_ram && io.verify_identifier(base) {
                if self.is_alias(base) {
                    size = size.min(base);
                    break;
                }
                (size, unidentified) = (size.max(base + pair_size), None);
            } else if is_ram {
                (size, unidentified) = (size.min(base), unidentified.or(Some(base)));
                break;
            } else if base >= size && io.read_identifier(base) != Some(FirstUnits::BLANK) {
                unidentified.get_or_insert(base);
            }
        }
        let geometry = Geometry {
            layout: io.layout,
            device: io.device,
            size: size
                .next_multiple_of(io.layout.block_size())
                .min(window_size),
        };
        IdentifiedFlash {
            geometry,
            unidentified,
        }
    }

    /// Whether the card ignores REG# and returns common memory for attribute cycles. On such a
    /// card, a write to attribute memory would be a flash command.
    pub(crate) fn mirrors_attributes(&self) -> bool {
        let [identifying, idle] = [Command::Identify, Command::ReadStatus].map(|command| {
            self.io.send(0, command);
            eeprom::byte(self.io.slot.bus(), 0)
        });
        self.io.send(0, Command::ReadArray);
        identifying != idle
    }
}

/// Takes the pair of flash devices at `base` out of any state that other software left it in. A
/// busy device is waited for until an erase time-out has passed since `start`.
fn reset<S: Slot>(
    io: &CardIo<'_, S>,
    base: usize,
    start: Instant<Monotonic>,
) -> Result<(), ProbeError> {
    let before = io.read_unit(base);
    // Read Array comes first: a device that waits for the data of a write would program any
    // other command into its cells.
    let commands = [Command::ReadArray, Command::ReadStatus];
    let echoes = commands.map(|command| {
        io.send(base, command);
        io.read_unit(base) as u8 == command as u8
    });
    // Only RAM echoes both commands. No status is 70h, because a suspended device is also
    // ready.
    if echoes == [true; 2] {
        io.write_unit(base, before);
        return Err(ProbeError::IsRam);
    }
    let any =
        |test: fn(Status) -> bool| io.apparent_status(base).map(|lane| lane.is_some_and(test));
    // Only Erase Resume ends a suspended erase. With Vpp low, the erase then fails at once.
    let suspended = any(|status| status.suspended()[0]);
    if suspended.contains(&true) {
        io.send_to_lanes(base, suspended, Command::Confirm);
    }
    while any(|status| !status.is_ready()).contains(&true) && start.elapsed() < ERASE_TIMEOUT {
        sleep_exactly(10_000);
    }
    let status = Status::new(io.read_unit(base));
    if status.is_ready() && status.check().is_err() {
        io.send(base, Command::ClearStatus);
    }
    Ok(())
}
