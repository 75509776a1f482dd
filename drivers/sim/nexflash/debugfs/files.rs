// SPDX-License-Identifier: GPL-2.0

//! The creation of a chip's debugfs files, and the text of those that are read-only.

use core::ops::Range;

use flash_abstractions::debugfs::Directory;
use kernel::{device::property::FwNode, fmt, prelude::*, str::CString, sync::Arc};
use sim_common::{files, ViolationKind};

use super::{access::ChipAccess, control};
use crate::{chip::Power, faults::Violation, medium::Layout};

/// A function that prints one text file.
type Show<S> = fn(&S, &mut fmt::Formatter<'_>) -> fmt::Result;

/// Creates the debugfs directory of one chip, named after its device-tree `node`.
pub(crate) fn create<S: ChipAccess>(board: &Arc<S>, node: &FwNode) -> Result<Directory> {
    let name = CString::try_from_fmt(fmt!("{}", node.display_name()))?;
    let mut directory = Directory::new(c"nx25f-sim", &name);

    let texts: [(&CStr, Show<S>); 3] = [
        (c"state", state),
        (c"counters", counters),
        (c"programs", programs),
    ];
    for (name, show) in texts {
        let board = board.clone();
        directory.text(name, move |f| show(&board, f))?;
    }
    let layout = Layout(board.template().part);
    for (name, Range { start, end }) in [(c"array", layout.array()), (c"dis", layout.dis())] {
        let (source, target) = (board.clone(), board.clone());
        files::add_memory(
            &mut directory,
            name,
            move || end - start,
            move |offset, bytes| {
                let range = start + offset..start + offset + bytes.len();
                source.with_chip(|chip, _| bytes.copy_from_slice(&chip.medium.bytes()[range]));
            },
            move |offset, bytes| {
                target.with_chip(|chip, _| chip.medium.overwrite(start + offset, bytes));
            },
        )?;
    }
    let target = board.clone();
    files::add_control(&mut directory, board.dev(), move |line| {
        target.with_chip(|chip, now| control::execute(chip, target.template(), now, line))
    })?;
    Ok(directory)
}

fn state(board: &impl ChipAccess, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    let power = board.with_chip(|chip, _| match chip.power() {
        Power::On => "on",
        Power::Off => "off",
        Power::Absent(_) => "absent",
    });
    writeln!(f, "power: {power}")?;
    board.show_bus_state(f)
}

fn counters<S: ChipAccess>(board: &S, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    board.with_chip(|chip, _| {
        let counters = &chip.monitor.counters;
        for (name, count) in counters.totals() {
            writeln!(f, "{name}: {count}")?;
        }
        let log = &chip.monitor.log;
        log.show_totals(f)?;
        for (opcode, count) in S::opcodes().zip(counters.by_command) {
            writeln!(f, "command_{opcode:02x}: {count}")?;
        }
        for (kind, count) in Violation::ALL.iter().zip(log.by_kind) {
            writeln!(f, "violation_{}: {count}", kind.name())?;
        }
        Ok(())
    })
}

/// Prints the number of program cycles of each sector that has had any.
fn programs(board: &impl ChipAccess, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    board.with_chip(|chip, _| {
        let mut sectors = chip.medium.sector_states.iter().enumerate();
        sectors.try_for_each(|(sector, state)| match state.cycles {
            0 => Ok(()),
            cycles => writeln!(f, "{sector} {cycles}"),
        })
    })
}
