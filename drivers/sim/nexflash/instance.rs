// SPDX-License-Identifier: GPL-2.0

//! The kernel objects that are registered for one simulator node, and their handling of system
//! suspend and shutdown.

#[cfg(CONFIG_DEBUG_FS)]
use flash_abstractions::debugfs::Directory;
use flash_abstractions::{gpio, spi};
use kernel::{
    device::{Bound, Device},
    prelude::*,
    sync::Arc,
};
use sim_common::Nanos;

#[cfg(CONFIG_DEBUG_FS)]
use crate::debugfs;
use crate::{
    board::{Board, Properties},
    chip::Chip,
    two_wire,
    wiring::pins,
};

/// Checks that the host has left `chip` safe to power off, and logs its number of program cycles.
fn shut_down(dev: &Device, chip: &mut Chip, now: Nanos) {
    chip.shut_down(now);
    let programs = chip.monitor.counters.programs;
    dev_info!(dev, "shut down after {programs} program cycles\n");
}

/// A simulated SPI board: its controller, GPIO chip and debugfs files.
///
/// The fields are dropped in order, so the SPI devices are removed before the GPIO lines they use.
pub(crate) struct Spi<'bound> {
    controller: spi::controller::Registration<'bound>,
    _lines: gpio::chip::Registration<'bound>,
    #[cfg(CONFIG_DEBUG_FS)]
    _files: Directory,
    board: Arc<Board>,
}

impl<'bound> Spi<'bound> {
    pub(crate) fn new(dev: &'bound Device<Bound>) -> Result<Self> {
        let board = Board::new(dev, Properties::read(dev)?)?;
        #[cfg(CONFIG_DEBUG_FS)]
        let files = debugfs::create(&board, dev.fwnode().ok_or(ENODEV)?)?;
        let lines = gpio::chip::Registration::new(dev, c"nx25f-sim", pins::LINES, board.clone())?;
        Ok(Self {
            controller: spi::controller::Registration::new(dev, board.limits, board.clone())?,
            _lines: lines,
            #[cfg(CONFIG_DEBUG_FS)]
            _files: files,
            board,
        })
    }

    /// Stops the controller's message queue, and then cuts the chip's power.
    pub(crate) fn suspend(&self) -> Result {
        self.controller.suspend()?;
        self.board.with(|state, now| state.chip.system_suspend(now));
        Ok(())
    }

    /// Restores the chip's power, and then restarts the controller's message queue.
    pub(crate) fn resume(&self) -> Result {
        self.board.with(|state, _| state.chip.system_resume());
        self.controller.resume()
    }

    pub(crate) fn shut_down(&self) {
        self.board
            .with(|state, now| shut_down(&self.board.dev, &mut state.chip, now));
    }
}

/// A simulated two-wire board: its GPIO chip, and a debugfs directory for each chip on the wires.
pub(crate) struct TwoWire<'bound> {
    _lines: gpio::chip::Registration<'bound>,
    #[cfg(CONFIG_DEBUG_FS)]
    _files: KVec<Directory>,
    board: Arc<two_wire::Board>,
}

impl<'bound> TwoWire<'bound> {
    /// Creates the board, with one chip for each child node of `dev`.
    #[inline(never)]
    pub(crate) fn new(dev: &'bound Device<Bound>) -> Result<Self> {
        let board = two_wire::Board::new(dev)?;
        let mut handles = KVec::new();
        for node in dev.fwnode().ok_or(ENODEV)?.children() {
            let handle = two_wire::Board::add(&board, &node)?;
            handles.push((Arc::new(handle, GFP_KERNEL)?, node), GFP_KERNEL)?;
        }
        #[cfg(CONFIG_DEBUG_FS)]
        let mut files = KVec::new();
        #[cfg(CONFIG_DEBUG_FS)]
        for (handle, node) in &handles {
            files.push(debugfs::create(handle, node)?, GFP_KERNEL)?;
        }
        let lines = two_wire::LINES;
        Ok(Self {
            _lines: gpio::chip::Registration::new(dev, c"nx26f-sim", lines, board.clone())?,
            #[cfg(CONFIG_DEBUG_FS)]
            _files: files,
            board,
        })
    }

    fn each_chip(&self, f: impl Fn(&mut Chip, Nanos)) {
        self.board.with(|wires, now| {
            for target in &mut wires.targets {
                f(&mut target.chip, now);
            }
        });
    }

    pub(crate) fn suspend(&self) {
        self.each_chip(Chip::system_suspend);
    }

    pub(crate) fn resume(&self) {
        self.each_chip(|chip, _| chip.system_resume());
    }

    pub(crate) fn shut_down(&self) {
        self.each_chip(|chip, now| shut_down(&self.board.dev, chip, now));
    }
}
