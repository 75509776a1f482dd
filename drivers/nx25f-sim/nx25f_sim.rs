// SPDX-License-Identifier: GPL-2.0

//! A NexFlash NX25F part behind a virtual SPI controller and GPIO chip.
//!
//! It is written from the data sheet and application note SFAN-02.1, and shares nothing with the
//! driver, so that a misreading in one is not hidden by the same in the other. See
//! Documentation/simulator.rst for its use.
//!
//! Each module uses only those before it: `plumbing`, the tables of `sheet`, the `faults`, the
//! non-volatile `medium`, the `chip`, its `serial` interface, the `wiring` to the host, the `board`
//! that holds them together, and the user's files in `debugfs`.

#![forbid(unsafe_code)]
// Without debugfs nothing can ask for a fault, or look at the counters.
#![cfg_attr(not(CONFIG_DEBUG_FS), allow(dead_code))]

mod board;
mod chip;
#[cfg(CONFIG_DEBUG_FS)]
mod debugfs;
mod faults;
mod medium;
mod plumbing;
mod serial;
mod sheet;
#[cfg(CONFIG_MTD_NX25F_KUNIT_TEST)]
mod tests;
mod wiring;

use flash_abstractions::{
    gpio,
    platform::{Adapter, Sleep},
    spi,
};
use kernel::{device::Core, of, platform, prelude::*, sync::Arc};

use board::{Board, Properties};
use wiring::pins;

struct Simulator;

/// The fields are dropped in order, so the devices on the bus go before their GPIO lines.
struct Instance<'bound> {
    controller: spi::controller::Registration<'bound>,
    _lines: gpio::chip::Registration<'bound>,
    #[cfg(CONFIG_DEBUG_FS)]
    _files: flash_abstractions::debugfs::Directory,
    board: Arc<Board>,
}

kernel::of_device_table!(OF_TABLE, (), [(of::DeviceId::new(c"linux,nx25f-sim"), ())]);

impl platform::Driver for Simulator {
    type IdInfo = ();
    type Data<'bound> = Instance<'bound>;
    const OF_ID_TABLE: Option<of::IdTable<Self::IdInfo>> = Some(&OF_TABLE);

    fn probe<'bound>(
        pdev: &'bound platform::Device<Core<'_>>,
        _: Option<&'bound Self::IdInfo>,
    ) -> impl PinInit<Instance<'bound>, Error> + 'bound {
        let dev = pdev.as_ref();
        let board = Board::new(dev, Properties::read(dev)?)?;
        #[cfg(CONFIG_DEBUG_FS)]
        let files = debugfs::create(&board)?;
        let lines = gpio::chip::Registration::new(dev, c"nx25f-sim", pins::LINES, board.clone())?;
        Ok(Instance {
            controller: spi::controller::Registration::new(dev, board.limits, board.clone())?,
            _lines: lines,
            #[cfg(CONFIG_DEBUG_FS)]
            _files: files,
            board,
        })
    }
}

impl Sleep for Simulator {
    fn suspend(this: Pin<&Instance<'_>>) -> Result {
        this.controller.suspend()?;
        this.board
            .with(|state, now| state.suspended = state.chip.suspend(now));
        Ok(())
    }

    fn resume(this: Pin<&Instance<'_>>) -> Result {
        this.board.with(|state, _| {
            if core::mem::take(&mut state.suspended) {
                state.chip.power_on();
            }
        });
        this.controller.resume()
    }

    fn shutdown(this: Pin<&Instance<'_>>) {
        let programs = this.board.with(|state, now| {
            state.chip.shut_down(now);
            state.chip.ledger.counters.programs
        });
        dev_info!(
            this.board.dev,
            "shut down after {programs} program cycles\n"
        );
    }
}

kernel::module_driver!(<T>, Adapter<T>, {
    type: Simulator,
    name: "nx25f_sim",
    description: "NexFlash NX25F simulator",
    license: "GPL",
});
