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
    [(of::DeviceId::new(c"linux,series2-sim"), ())]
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
                c"series2-sim",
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
        this.board.with(|card| card.sleep());
        Ok(())
    }

    fn shutdown(this: Pin<&Simulator<'_>>) {
        this.board.with(|card| card.sleep());
    }
}

kernel::module_driver!(<T>, Adapter<T>, {
    type: Driver,
    name: "series2_sim",
    description: "Series 2 flash card simulator",
    license: "GPL",
});
