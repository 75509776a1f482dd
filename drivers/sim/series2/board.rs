// SPDX-License-Identifier: GPL-2.0

//! The simulated board that the card is plugged into: a bus whose cycles take time, and three GPIO
//! lines.

use flash_abstractions::{
    gpio::chip::{Chip, Interrupt},
    map::{Bus, Space, Width},
};
use kernel::{
    device::Device,
    new_mutex, of,
    prelude::*,
    sync::{Arc, Mutex},
};
use sim_common::{
    parallel::{self, Board as _},
    BusClock, Nanos, Node, Random, Storage, ViolationLog, MICROSECOND,
};

use crate::{
    card::{Card, Times},
    device::SharedState,
    part::{Part, ATTRIBUTE_BYTES, BLOCK_BYTES},
};

/// The numbers of the GPIO lines.
const VPP: u32 = 0;
const WRITE_PROTECT: u32 = 1;
const DETECT: u32 = 2;

/// The addresses of common memory that the board decodes: enough for the largest card.
const WINDOW_BYTES: usize = 32 << 20;

/// The time of a bus cycle, indexed by [`Space`] (Tables 12, 13 and 16).
const CYCLE: [Nanos; 2] = [200, 300];
/// The mean time to program a word: Table 15's 0.6 s for a block, divided by its 65,536 words.
const PROGRAM: Nanos = 9155;
/// The time to erase a block (Table 15).
const ERASE_US: u32 = 1_600_000;
/// The time to program a word with `instant-bus`. It is not zero, so that the slower device of a
/// pair is still busy at the first status read.
const INSTANT_PROGRAM: Nanos = 1;

struct State {
    card: Card,
    clock: BusClock,
}

#[pin_data]
pub(crate) struct Board {
    #[pin]
    state: Mutex<State>,
    insertion: Interrupt,
}

kernel::of_device_table!(
    OF_TABLE,
    (),
    [(of::DeviceId::new(c"linux,series2-sim"), ())]
);

impl parallel::Board for Board {
    type Model = Card;

    const NAME: &'static CStr = c"series2-sim";
    const LINES: u16 = 3;
    const OF_TABLE: of::IdTable<()> = &OF_TABLE;

    fn from_node(dev: &Device) -> Result<Arc<Self>> {
        let node = Node::of(dev)?;
        let name = node.string(c"part")?;
        let part = Part::named(name.as_ref().map_or(b"f62008", |name| name.to_bytes()))
            .ok_or_else(|| node.invalid(c"part", fmt!("{}", Part::NAME_SYNTAX)))?;
        let instant = node.has(c"instant-bus");
        let erase_us = node.number(c"erase-time-us", 1..=100_000_000)?;
        let pairs = node.number(c"vpp-pairs", 1..=8)?.unwrap_or(4);
        let card = Card {
            part,
            shared: SharedState {
                now: 0,
                storage: Storage::new(dev, part.size(), &part.factory_attributes()?)?,
                log: ViolationLog::new(Some(dev)),
                counters: Default::default(),
                faults: Default::default(),
                worn: Default::default(),
                random: Random::new(1),
                reserved_bits: 0b111,
            },
            devices: Default::default(),
            times: Times {
                program: if instant { INSTANT_PROGRAM } else { PROGRAM },
                erase: Nanos::from(erase_us.unwrap_or(ERASE_US)) * MICROSECOND,
            },
            vpp_capacity: 2 * pairs as usize,
            floating: 0xff,
            inserted: true,
            detect_rose: false,
            removed: None,
            protected: node.has(c"write-protect"),
            vpp: false,
            eeprom_ready: 0,
            change_in_sleep: None,
        };
        let board = try_pin_init!(Self {
            state <- new_mutex!(State { card, clock: BusClock::new(instant) }),
            insertion: Interrupt::new()?,
        });
        Arc::pin_init(board, GFP_KERNEL)
    }

    fn with<R>(&self, f: impl FnOnce(&mut Card) -> R) -> R {
        let State { card, clock } = &mut *self.state.lock();
        card.shared.now = clock.now();
        card.advance();
        let result = f(card);
        if core::mem::take(&mut card.detect_rose) {
            self.insertion.raise();
        }
        result
    }
}

impl Board {
    /// Runs `f` as a bus cycle that lasts `time`. A read sees the card as it is at the start of the
    /// cycle, and a write is latched at its end.
    fn cycle<R>(&self, time: Nanos, is_write: bool, f: impl FnOnce(&mut Card) -> R) -> R {
        let State { card, clock } = &mut *self.state.lock();
        clock.cycle(
            time,
            is_write,
            clock.is_instant() && card.has_slow_operation(),
            |start| {
                card.shared.now = if is_write { start + time } else { start };
                f(card)
            },
        )
    }
}

impl Bus for Board {
    fn size(&self, space: Space) -> usize {
        match space {
            Space::Common => WINDOW_BYTES,
            Space::Attribute => 2 * ATTRIBUTE_BYTES,
        }
    }

    fn read(&self, space: Space, address: usize, width: Width) -> u16 {
        self.cycle(CYCLE[space as usize], false, |card| {
            card.read(space, address, width)
        })
    }

    fn write(&self, space: Space, address: usize, width: Width, value: u16) {
        if space == Space::Attribute {
            self.with(|_| ());
        }
        self.cycle(CYCLE[space as usize], true, |card| {
            card.write(space, address, width, value)
        });
    }

    fn copy(&self, mut address: usize, width: Width, mut bytes: &mut [u8]) {
        while !bytes.is_empty() {
            let piece;
            (piece, bytes) =
                bytes.split_at_mut(bytes.len().min(BLOCK_BYTES - address % BLOCK_BYTES));
            let time = CYCLE[Space::Common as usize] * (piece.len() / width.bytes()) as Nanos;
            self.cycle(time, false, |card| card.copy(address, width, piece));
            address += piece.len();
        }
    }
}

impl Chip for Board {
    fn level(&self, line: u32) -> bool {
        let card = &self.state.lock().card;
        match line {
            VPP => card.vpp,
            WRITE_PROTECT => card.protected,
            _ => card.inserted,
        }
    }

    fn is_driven(&self, line: u32) -> bool {
        line == VPP
    }

    fn drive(&self, line: u32, level: Option<bool>) -> Result {
        match (line, level) {
            (VPP, level) => self.with(|card| card.set_vpp(level == Some(true))),
            (_, Some(_)) => return Err(EPERM),
            (_, None) => (),
        }
        Ok(())
    }

    fn interrupt(&self, line: u32) -> Option<&Interrupt> {
        (line == DETECT).then_some(&self.insertion)
    }
}
