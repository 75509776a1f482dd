// SPDX-License-Identifier: GPL-2.0

//! Samsung NOR flash behind a virtual bridge, with its /WP and Vpp pins as GPIO lines.
//!
//! It has the blocks of a K8Q2815UQB, and either of the note's two schemes of protection. It shares
//! nothing with the driver. See Documentation/parallel-simulators.rst for its use.

#![forbid(unsafe_code)]
// Without debugfs nothing can ask for a fault, or look at the counters.
#![cfg_attr(not(CONFIG_DEBUG_FS), allow(dead_code))]

mod board;
mod cells;
mod chip;
#[cfg(CONFIG_DEBUG_FS)]
mod debugfs;
mod decoder;
mod die;
mod enhanced;
mod sheet;
mod world;

#[cfg(CONFIG_DEBUG_FS)]
use flash_abstractions::debugfs::Directory;
use flash_abstractions::platform::Adapter;
use kernel::{device::Device, of, prelude::*, sync::Arc};
use sim_common::parallel;

use board::Board;

kernel::of_device_table!(
    NODES,
    (),
    [(of::DeviceId::new(c"linux,samsung-nor-sim"), ())]
);

impl parallel::Board for Board {
    const NAME: &'static CStr = c"samsung-nor-sim";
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
        self.with(|chip| chip.sleep());
    }
}

type Driver = parallel::Driver<Board>;

kernel::module_driver!(<T>, Adapter<T>, {
    type: Driver,
    name: "samsung_nor_sim",
    description: "Samsung NOR flash simulator",
    license: "GPL",
});
