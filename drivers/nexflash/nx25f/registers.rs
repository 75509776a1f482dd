// SPDX-License-Identifier: GPL-2.0

//! The debugfs file `registers`, which shows the chip's status, its configuration and the clock.

use kernel::{
    fmt::{self, Formatter},
    prelude::*,
};
use nexflash::part::Bus;
use nexflash_mtd::{Registered, Shared, WithAdvice};

use crate::controller::Link;

pub(crate) fn add(mut chip: Registered<Link>) -> Result<Registered<Link>> {
    let shared = chip.shared.clone();
    chip.debugfs.text(c"registers", move |f| show(&shared, f))?;
    Ok(chip)
}

fn show(shared: &Shared<Link>, f: &mut Formatter<'_>) -> fmt::Result {
    let mut flash = shared.lock_chip();
    let chip = flash.chip();
    match chip
        .status()
        .and_then(|status| Ok((status, chip.configuration()?)))
    {
        Ok((status, configuration)) => {
            writeln!(f, "status: {:#04x}", status.0)?;
            writeln!(f, "configuration: {:#06x}", configuration.bits())?;
            writeln!(f, "clock: {}", chip.timing().receive_hz)
        }
        Err(error) => writeln!(f, "error: {}", WithAdvice(error, Bus::Spi)),
    }
}
