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
use flash_abstractions::{
    family, gpio,
    map::Bridge,
    platform::{Adapter, Sleep},
};
use kernel::{
    device::{Bound, Core, Device},
    of, platform,
    prelude::*,
    sync::Arc,
};

use board::Board;

struct Simulator<'bound> {
    _lines: gpio::chip::Registration<'bound>,
    #[cfg(CONFIG_DEBUG_FS)]
    _files: Directory,
    board: Arc<Board>,
}

struct Driver;

kernel::of_device_table!(
    OF_TABLE,
    (),
    [(of::DeviceId::new(c"linux,samsung-nor-sim"), ())]
);

impl platform::Driver for Driver {
    type IdInfo = ();
    type Data<'bound> = Simulator<'bound>;
    const OF_ID_TABLE: Option<of::IdTable<Self::IdInfo>> = Some(&OF_TABLE);

    fn probe<'bound>(
        platform: &'bound platform::Device<Core<'_>>,
        _info: Option<&'bound Self::IdInfo>,
    ) -> impl PinInit<Simulator<'bound>, Error> + 'bound {
        let dev: &Device<Bound> = platform.as_ref();
        let board = Board::new(dev)?;
        let simulator = Simulator {
            _lines: gpio::chip::Registration::new(
                dev,
                c"samsung-nor-sim",
                board::LINES,
                board.clone(),
            )?,
            #[cfg(CONFIG_DEBUG_FS)]
            _files: debugfs::create(&board, dev)?,
            board: board.clone(),
        };
        family::populate(dev, Arc::new(Bridge(board), GFP_KERNEL)?)?;
        Ok(simulator)
    }
}

impl Sleep for Driver {
    fn suspend(this: Pin<&Simulator<'_>>) -> Result {
        this.board.with(|chip| chip.sleep());
        Ok(())
    }

    fn shutdown(this: Pin<&Simulator<'_>>) {
        this.board.with(|chip| chip.sleep());
    }
}

kernel::module_driver!(<T>, Adapter<T>, {
    type: Driver,
    name: "samsung_nor_sim",
    description: "Samsung NOR flash simulator",
    license: "GPL",
});
