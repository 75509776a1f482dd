// SPDX-License-Identifier: GPL-2.0

//! The files in debugfs.

use flash_abstractions::debugfs::Directory;
use kernel::{device::Device, fmt, prelude::*, sync::Arc};
use sim_common::files;

use crate::{board::Board, card::Card, control, device};

type Show = fn(&Card, &mut fmt::Formatter<'_>) -> fmt::Result;

pub(crate) fn fill(board: &Arc<Board>, dev: &Device, directory: &mut Directory) -> Result {
    let texts: [(&CStr, Show); 2] = [(c"state", state), (c"counters", counters)];
    for (name, show) in texts {
        let board = board.clone();
        directory.text(name, move |f| board.with(|card| show(card, f)))?;
    }

    let [lender, controlled] = [(); 2].map(|()| board.clone());
    files::add_storage(directory, c"attributes", move |f| {
        lender.with(|card| f(&mut card.world.storage))
    })?;
    files::add_control(directory, dev, move |line| {
        controlled.with(|card| control::execute(card, line))
    })
}

fn state(card: &Card, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    let count = |test: fn(&device::Device) -> bool| card.devices.iter().filter(|d| test(d)).count();
    writeln!(f, "power: {}", if card.inserted { "on" } else { "off" })?;
    writeln!(f, "vpp: {}", u8::from(card.vpp))?;
    writeln!(f, "wp: {}", u8::from(card.protected))?;
    writeln!(f, "busy: {}", count(device::Device::needs_vpp))?;
    writeln!(f, "unreadable: {}", count(|device| !device.shows_array()))?;
    writeln!(f, "uncleared: {}", count(device::Device::has_errors))
}

fn counters(card: &Card, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    let counters = &card.world.counters;
    [
        ("write_cycles", counters.write_cycles),
        ("programs", counters.programs),
        ("erases", counters.erases),
        ("suspends", counters.suspends),
        ("eeprom_writes", counters.eeprom_writes),
        ("vpp_raises", counters.vpp_raises),
        ("most_active", counters.most_active),
        ("faults", counters.faults),
    ]
    .into_iter()
    .try_for_each(|(name, count)| writeln!(f, "{name}: {count}"))?;
    card.world.log.show_totals(f)
}
