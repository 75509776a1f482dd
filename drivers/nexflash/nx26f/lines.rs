// SPDX-License-Identifier: GPL-2.0

//! Implements the core's [`Pins`] with the kernel's GPIO interface.

use flash_abstractions::{delay::ndelay, gpio::Pin};
use kernel::{
    interrupt::{local_interrupt_disable, LocalInterruptDisabled},
    prelude::*,
};
use nexflash::{chip::nxs::Pins, host::Time};
use nexflash_mtd::{controller_error, Clock, Node};

/// The GPIO lines for the clock (SCK) and for data (SIO).
pub(crate) struct Lines {
    sck: Pin,
    sio: Pin,
    clock: Clock,
}

impl Lines {
    /// Claims the lines in `sck-gpios` and `sio-gpios`. Refuses lines whose controller sleeps.
    pub(crate) fn claim(node: Node<'_>) -> Result<Self> {
        let claim = |name, property, level| match Pin::get(node.0, name, level) {
            Ok(Some(pin)) => Ok(pin),
            Err(error) if error != EOPNOTSUPP => Err(node.gpio_error(property, error)),
            Ok(None) => {
                dev_err!(node.0, "{property} is missing\n");
                Err(EINVAL)
            }
            Err(_) => {
                dev_err!(node.0, "the line in {property} sleeps, which would reset the chips: use a GPIO of the SoC\n");
                Err(EINVAL)
            }
        };
        let sck = claim(c"sck", "sck-gpios", Some(false))?;
        let sio = claim(c"sio", "sio-gpios", None)?;
        // A failure is ignored. The board may have its own resistor, and without any pull-up the
        // chips only work more slowly.
        let _ = sio.pull_up();
        Ok(Self {
            sck,
            sio,
            clock: Clock::default(),
        })
    }
}

impl Time for Lines {
    fn now_ns(&self) -> u64 {
        self.clock.now_ns()
    }

    fn sleep_us(&mut self, micros: u32) {
        self.clock.sleep_us(micros);
    }
}

impl Pins for Lines {
    type Guard = LocalInterruptDisabled;

    fn guard(&self) -> LocalInterruptDisabled {
        local_interrupt_disable()
    }

    fn set_clock(&mut self, high: bool) -> nexflash::Result {
        self.sck.set(Some(high)).map_err(controller_error)
    }

    fn set_data(&mut self, level: Option<bool>) -> nexflash::Result {
        self.sio.set(level).map_err(controller_error)
    }

    fn data(&mut self) -> nexflash::Result<bool> {
        self.sio.level().map_err(controller_error)
    }

    fn spin_ns(&mut self, nanos: u32) {
        ndelay(nanos);
    }
}
