// SPDX-License-Identifier: GPL-2.0

//! The board around the chip: a bus on which each cycle takes real time, and two GPIO inputs that
//! show the levels of /WP and Vpp.

use flash_abstractions::{
    gpio::chip::{self as gpio, Interrupt},
    map::{Bus, Space, Width},
};
use kernel::{
    device::Device,
    new_mutex, of,
    prelude::*,
    sync::{Arc, Mutex},
};
use sim_common::{parallel, BusClock, Nanos, Node, Random, Storage, ViolationLog};

use crate::{
    cells,
    chip::Chip,
    spec::{CYCLE_TIME, DIES, DIE_WORDS},
    state::State,
};

/// The number of the GPIO line that shows /WP. The other line shows Vpp.
const WP_LINE: u32 = 0;

/// The size of the chip, in bytes.
const SIZE: usize = 2 * DIES * DIE_WORDS;
/// The size of a boot block, in bytes. An aligned range of this size never spans two blocks.
const SMALLEST_BLOCK: usize = 8192;

/// The chip and the clock of its bus, which one mutex protects.
struct ClockedChip {
    chip: Chip,
    clock: BusClock,
}

/// One simulated board: the bus and the GPIO lines that the driver's device gets.
#[pin_data]
pub(crate) struct Board {
    #[pin]
    inner: Mutex<ClockedChip>,
    /// Whether the board crosses the two byte lanes of the data bus, as a big-endian one does.
    swap_bytes: bool,
}

kernel::of_device_table!(
    OF_TABLE,
    (),
    [(of::DeviceId::new(c"linux,samsung-nor-sim"), ())]
);

impl parallel::Board for Board {
    type Model = Chip;

    const NAME: &'static CStr = c"samsung-nor-sim";
    const LINES: u16 = 2;
    const OF_TABLE: of::IdTable<()> = &OF_TABLE;

    fn from_node(dev: &Device) -> Result<Arc<Self>> {
        let parts = [("samsung-nor", false), ("samsung-nor-ebp", true)];
        let state = State {
            now: 0,
            enhanced: Node::of(dev)?.choice(c"part", &parts)?,
            storage: Storage::new(dev, SIZE, &cells::factory())?,
            log: ViolationLog::new(Some(dev)),
            worn: Default::default(),
            random: Random::new(1),
            counts: Default::default(),
            powered: true,
            wp_low: false,
            vpp_low: false,
            shows_pins: false,
            cut: 0,
            missed_exits: 0,
            last_exit_missed: false,
            weak_pulses: 0,
        };
        let inner = ClockedChip {
            chip: Chip::new(state),
            clock: BusClock::new(false),
        };
        let swap_bytes = Node::of(dev)?.has(c"swap-bytes");
        let board = pin_init!(Self { inner <- new_mutex!(inner), swap_bytes });
        Arc::pin_init(board, GFP_KERNEL)
    }

    fn with<R>(&self, f: impl FnOnce(&mut Chip) -> R) -> R {
        let ClockedChip { chip, clock } = &mut *self.inner.lock();
        chip.state.now = clock.now();
        chip.catch_up();
        f(chip)
    }
}

impl Board {
    /// Returns `word` as it appears at the other end of the data bus.
    fn across_bus(&self, word: u16) -> u16 {
        if self.swap_bytes {
            word.swap_bytes()
        } else {
            word
        }
    }

    /// Runs `f` on the chip, and takes as long as `count` bus cycles.
    fn cycles<R>(&self, count: usize, f: impl FnOnce(&mut Chip) -> R) -> R {
        let ClockedChip { chip, clock } = &mut *self.inner.lock();
        clock.cycle(CYCLE_TIME * count as Nanos, false, true, |start| {
            chip.state.now = start;
            f(chip)
        })
    }
}

/// The chip is 16 bits wide, so the width that a cycle asks for is ignored.
impl Bus for Board {
    fn size(&self, space: Space) -> usize {
        if space == Space::Common {
            SIZE
        } else {
            0
        }
    }

    fn read(&self, _space: Space, address: usize, _width: Width) -> u16 {
        self.across_bus(self.cycles(1, |chip| chip.read(address)))
    }

    fn write(&self, _space: Space, address: usize, _width: Width, value: u16) {
        self.cycles(1, |chip| chip.write(address, self.across_bus(value)));
    }

    fn copy(&self, address: usize, _width: Width, bytes: &mut [u8]) {
        self.cycles(bytes.len() / 2, |chip| {
            let (head, rest) =
                bytes.split_at_mut(bytes.len().min(SMALLEST_BLOCK - address % SMALLEST_BLOCK));
            let mut address = address;
            for piece in Iterator::chain(core::iter::once(head), rest.chunks_mut(SMALLEST_BLOCK)) {
                chip.copy(address, piece);
                address += piece.len();
            }
        });
        if self.swap_bytes {
            bytes.chunks_exact_mut(2).for_each(<[u8]>::reverse);
        }
    }
}

impl gpio::Chip for Board {
    fn level(&self, line: u32) -> bool {
        let state = &self.inner.lock().chip.state;
        !(if line == WP_LINE {
            state.wp_low
        } else {
            state.vpp_low
        })
    }

    fn is_driven(&self, _line: u32) -> bool {
        false
    }

    fn drive(&self, _line: u32, level: Option<bool>) -> Result {
        level.map_or(Ok(()), |_| Err(EPERM))
    }

    fn interrupt(&self, _line: u32) -> Option<&Interrupt> {
        None
    }
}
