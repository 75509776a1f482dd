// SPDX-License-Identifier: GPL-2.0

//! Samsung NOR flash behind a virtual bridge, with its /WP and Vpp pins as GPIO lines.
//!
//! It has the blocks of a K8Q2815UQB, and either of the note's two schemes of protection. It shares
//! nothing with the driver. See Documentation/parallel-simulators.rst for its use.

#![forbid(unsafe_code)]

mod board;
mod cells;
mod chip;
mod control;
mod debugfs;
mod decoder;
mod die;
mod enhanced;
mod spec;
mod state;

use flash_abstractions::platform::Adapter;
use sim_common::parallel;

type Driver = parallel::Driver<board::Board>;

kernel::module_driver!(<T>, Adapter<T>, {
    type: Driver,
    name: "samsung_nor_sim",
    description: "Samsung NOR flash simulator",
    license: "GPL",
});
