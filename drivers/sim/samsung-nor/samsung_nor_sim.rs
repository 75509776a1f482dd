// SPDX-License-Identifier: GPL-2.0

//! A simulated Samsung NOR flash chip on a virtual bus, with its /WP and Vpp pins as GPIO lines.
//!
//! The chip has the dies and blocks of a K8Q2815UQB, and one of the two protection schemes in
//! Samsung's application note "Protection Sequence For NOR Flash". DYB and PPB are the note's
//! dynamic (volatile) and persistent protection bits. The simulator shares no code or constant with
//! the driver, so that one misreading of the note cannot hide another. See
//! Documentation/parallel-simulators.rst for its use.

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
