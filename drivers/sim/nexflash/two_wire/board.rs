// SPDX-License-Identifier: GPL-2.0

//! The two-wire board as the kernel sees it: a GPIO chip with the lines SCK and SIO.
//!
//! The driver moves SCK with interrupts off, so the chips are under a spinlock. Writing their dump
//! files can sleep, and is done outside that lock.

use core::ops::{Range, RangeInclusive};

use flash_abstractions::gpio::chip::{self as gpio, Interrupt};
use kernel::{
    device::{property::FwNode, Device},
    prelude::*,
    sync::{aref::ARef, new_mutex, new_spinlock_irq, Arc, Mutex, SpinLockIrq},
    time::{delay::udelay, Delta},
};
use sim_common::{ImageFile, Nanos, Node, Timeline, MICROSECOND};

use super::{target::Target, timing::Delays, wires::Wires};
use crate::{chip_properties::ChipProperties, medium::ChipTemplate, spec::TWO_WIRE_PARTS};

const SCK: u32 = 0;
pub(crate) const LINES: u16 = 2;

/// How long the fault `stall` delays the host.
const STALL: Delta = Delta::from_micros(20);

/// The most bytes of a dump that are copied at once under the spinlock, with interrupts off.
const SAVE_CHUNK: usize = 4096;

/// The chips' dump files. They are under a mutex of their own, because writing them can sleep.
struct ImageFiles {
    /// The dump file of each chip that has one, in the order of `Wires::targets`.
    images: KVec<Option<ImageFile>>,
    /// A bounce buffer for the bytes that are being saved.
    chunk: KVec<u8>,
}

/// A pair of simulated wires, with the chips on them.
#[pin_data]
pub(crate) struct Board {
    pub(crate) dev: ARef<Device>,
    timeline: Timeline,
    #[pin]
    image_files: Mutex<ImageFiles>,
    #[pin]
    wires: SpinLockIrq<Wires>,
}

/// A reference to one chip on a two-wire board, for that chip's debugfs files.
pub(crate) struct ChipHandle {
    pub(crate) board: Arc<Board>,
    /// The chip's position in `Wires::targets`.
    pub(crate) index: usize,
    pub(crate) template: ChipTemplate,
}

/// Parses `reset-time-us`, the range of tRESET.
fn reset_time(node: &Node<'_>) -> Result<RangeInclusive<Nanos>> {
    let name = c"reset-time-us";
    match *node.cells(name)?.as_deref().unwrap_or(&[5, 10]) {
        [least, most] if 0 < least && least <= most => {
            Ok(Nanos::from(least) * MICROSECOND..=Nanos::from(most) * MICROSECOND)
        }
        _ => Err(node.invalid(name, fmt!("two numbers above 0, the smaller first"))),
    }
}

fn delays(node: &Node<'_>) -> Result<Delays> {
    let nanos =
        |name| -> Result<Nanos> { Ok(node.number(name, 0..=1_000_000)?.unwrap_or(0).into()) };
    Ok(Delays {
        reset: reset_time(node)?,
        wake: nanos(c"wake-time-ns")?,
        output: nanos(c"output-delay-ns")?,
    })
}

impl Board {
    /// Creates a board that has no chips yet.
    pub(crate) fn new(dev: &Device) -> Result<Arc<Self>> {
        let wires = Wires::new(KVec::new(), !Node::of(dev)?.has(c"sio-pull-down"));
        let image_files = ImageFiles {
            images: KVec::new(),
            chunk: KVec::zeroed(SAVE_CHUNK, GFP_KERNEL)?,
        };
        let board = pin_init!(Self {
            dev: dev.into(),
            timeline: Timeline::start(),
            image_files <- new_mutex!(image_files),
            wires <- new_spinlock_irq!(wires),
        });
        Arc::pin_init(board, GFP_KERNEL)
    }

    /// Creates the chip that the child `node` describes, and connects it to the wires.
    #[inline(never)]
    pub(crate) fn add(this: &Arc<Self>, node: &FwNode) -> Result<ChipHandle> {
        let properties = Node::child(&this.dev, node);
        let address = properties.number(c"reg", 0..=15)?.map(|reg| reg as u8);
        let is_free = |address: &u8| {
            let wires = this.wires.lock();
            wires.targets.iter().all(|other| other.address != *address)
        };
        let address = address
            .filter(is_free)
            .ok_or_else(|| properties.invalid(c"reg", fmt!("an address that no other chip has")))?;
        let chip_properties = ChipProperties::read(&properties, &TWO_WIRE_PARTS)?;
        let (template, delays) = (chip_properties.template, delays(&properties)?);
        let (chip, image) = chip_properties.build(&this.dev)?;
        let target = Target::new(chip, address, delays)?;

        // Growing the list can sleep, and so can freeing a chip after a failure. So take the list
        // out of the spinlock, which is safe because nothing uses the wires before the probe ends.
        let mut targets = core::mem::take(&mut this.wires.lock().targets);
        let index = targets.len();
        targets.push(target, GFP_KERNEL)?;
        this.image_files.lock().images.push(image, GFP_KERNEL)?;
        this.wires.lock().targets = targets;
        Ok(ChipHandle {
            board: this.clone(),
            index,
            template,
        })
    }

    /// Runs `f` on the wires with the present time, and then saves any changes to the dump files.
    /// `f` runs under the spinlock and must not sleep, but this function may.
    pub(crate) fn with<R>(&self, f: impl FnOnce(&mut Wires, Nanos) -> R) -> R {
        let mut wires = self.wires.lock();
        let now = self.timeline.now();
        wires.catch_up(now);
        let result = f(&mut wires, now);
        drop(wires);
        self.save();
        result
    }

    /// Writes each chip's changed bytes to its dump file.
    fn save(&self) {
        let ImageFiles { images, chunk } = &mut *self.image_files.lock();
        for (index, file) in images.iter_mut().enumerate() {
            let Some(file) = file else {
                continue;
            };
            while let Some(range) = self.take_dirty_chunk(index, chunk) {
                // `write` logs a failure. The bytes are marked dirty again, for the next call to
                // retry.
                if file
                    .write(&self.dev, range.start, &chunk[..range.len()])
                    .is_err()
                {
                    if let Some(medium) = self.wires.lock().targets[index].chip.medium_with_image()
                    {
                        medium.mark_dirty(range);
                    }
                    break;
                }
            }
        }
    }

    /// Copies the first unsaved bytes of chip number `index` to `chunk`, marks them as saved, and
    /// returns their range in the dump. Returns `None` if there is nothing to save.
    fn take_dirty_chunk(&self, index: usize, chunk: &mut [u8]) -> Option<Range<usize>> {
        let mut wires = self.wires.lock();
        let medium = wires.targets[index].chip.medium_with_image()?;
        let all = medium.dirty.take()?;
        let range = all.start..all.end.min(all.start + chunk.len());
        medium.dirty = Some(range.end..all.end).filter(|rest| !rest.is_empty());
        chunk[..range.len()].copy_from_slice(&medium.bytes()[range.clone()]);
        Some(range)
    }
}

impl gpio::Chip for Board {
    fn can_sleep(&self) -> bool {
        false
    }

    fn level(&self, line: u32) -> bool {
        let mut wires = self.wires.lock();
        match line {
            SCK => wires.is_clock_high(),
            _ => wires.sample_data(|| self.timeline.now()),
        }
    }

    fn is_driven(&self, line: u32) -> bool {
        let wires = self.wires.lock();
        if line == SCK { wires.clock } else { wires.data }.is_some()
    }

    fn drive(&self, line: u32, level: Option<bool>) -> Result {
        match (line, level) {
            (SCK, _) => {
                let stalled = self.wires.lock().drive_clock(self.timeline.now(), level)?;
                if stalled {
                    udelay(STALL);
                }
            }
            (_, Some(_)) => self.wires.lock().drive_data(self.timeline.now(), level),
            // Releasing SIO is the one call that may sleep, so the dump files are saved here. The
            // host must release SIO before it can read that a program cycle has ended.
            (_, None) => self.with(|wires, now| wires.drive_data(now, None)),
        }
        Ok(())
    }

    fn interrupt(&self, _: u32) -> Option<&Interrupt> {
        None
    }
}
