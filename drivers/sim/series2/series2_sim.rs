// SPDX-License-Identifier: GPL-2.0

//! A Series 2 flash card behind a virtual bridge, with its Vpp, WP and CD pins as GPIO lines.
//!
//! It is written from the card's specification, and shares nothing with the driver. See
//! Documentation/parallel-simulators.rst for its use.

#![forbid(unsafe_code)]

mod board;
mod card;
mod cells;
mod control;
mod counters;
mod debugfs;
mod device;
mod faults;
mod part;
mod violations;

use flash_abstractions::platform::Adapter;
use sim_common::parallel;

type Driver = parallel::Driver<board::Board>;

kernel::module_driver!(<T>, Adapter<T>, {
    type: Driver,
    name: "series2_sim",
    description: "Series 2 flash card simulator",
    license: "GPL",
});
