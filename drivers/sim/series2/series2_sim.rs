// SPDX-License-Identifier: GPL-2.0

//! Simulates a Series 2 flash card on a parallel bus, with its Vpp, write-protect and card-detect
//! pins as GPIO lines.
//!
//! The simulator is written from C-ONE's product specification, whose tables the comments cite, and
//! shares no code with the driver. Documentation/parallel-simulators.rst describes its use.

#![forbid(unsafe_code)]

mod board;
mod card;
mod cells;
mod control;
mod counters;
mod debugfs;
mod device;
mod device_type;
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
