// SPDX-License-Identifier: GPL-2.0

//! A Series 2 flash card behind a virtual bridge, with its Vpp, WP and CD pins as GPIO lines.
//!
//! It is written from the card's specification, and shares nothing with the driver. See
//! Documentation/parallel-simulators.rst for its use.

#![forbid(unsafe_code)]
// Without debugfs nothing can ask for a fault, or look at the counters.
#![cfg_attr(not(CONFIG_DEBUG_FS), allow(dead_code))]

mod board;
mod card;
#[cfg(CONFIG_DEBUG_FS)]
mod control;
#[cfg(CONFIG_DEBUG_FS)]
mod debugfs;
mod device;
mod ledger;
mod medium;
mod mishaps;
mod part;

#[cfg(CONFIG_DEBUG_FS)]
use flash_abstractions::debugfs::Directory;
use flash_abstractions::platform::Adapter;
use kernel::{device::Device, of, prelude::*, sync::Arc};
use sim_common::parallel;

use board::Board;

kernel::of_device_table!(NODES, (), [(of::DeviceId::new(c"linux,series2-sim"), ())]);

impl parallel::Board for Board {
    const NAME: &'static CStr = c"series2-sim";
    const LINES: u16 = board::LINES;
    const NODES: of::IdTable<()> = &NODES;

    fn new(dev: &Device) -> Result<Arc<Self>> {
        Self::from_node(dev)
    }

    #[cfg(CONFIG_DEBUG_FS)]
    fn add_files(this: &Arc<Self>, dev: &Device, directory: &mut Directory) -> Result {
        debugfs::fill(this, dev, directory)
    }

    fn turn_off(&self) {
        self.with(|card| card.sleep());
    }
}

type Driver = parallel::Driver<Board>;

kernel::module_driver!(<T>, Adapter<T>, {
    type: Driver,
    name: "series2_sim",
    description: "Series 2 flash card simulator",
    license: "GPL",
});
