// SPDX-License-Identifier: GPL-2.0

//! The files in debugfs.

use core::ops::Range;

use flash_abstractions::debugfs::Directory;
use kernel::{
    device::property::FwNode,
    fmt,
    fs::file::Offset,
    prelude::*,
    str::CString,
    sync::Arc,
    uaccess::{UserSliceReader, UserSliceWriter},
};

use super::{control, subject::Subject};
use crate::{chip::Power, faults::Violation, medium::Layout};

/// The most that one read or write moves. User memory is never touched under the board's lock:
/// it may be a mapped file on this very chip.
const PIECE: usize = 0x10000;

const LONGEST_COMMAND: usize = 4096;

type Show<S> = fn(&S, &mut fmt::Formatter<'_>) -> fmt::Result;

pub(crate) fn create<S: Subject>(board: &Arc<S>, node: &FwNode) -> Result<Directory> {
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
    let layout = Layout(board.recipe().part);
    for (name, Range { start, end }) in [(c"array", layout.array()), (c"dis", layout.dis())] {
        let (source, target) = (board.clone(), board.clone());
        directory.writable(
            name,
            move |writer, offset| read(&*source, &(start..end), writer, offset),
            move |reader, offset| write(&*target, &(start..end), reader, offset),
        )?;
    }
    let board = board.clone();
    directory.writable(
        c"control",
        |_, _| Ok(0),
        move |reader, _| command(&*board, reader),
    )?;
    Ok(directory)
}

fn state(board: &impl Subject, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    let power = board.with_chip(|chip, _| match chip.power() {
        Power::On => "on",
        Power::Off => "off",
        Power::Absent(_) => "absent",
    });
    writeln!(f, "power: {power}")?;
    board.describe(f)
}

fn counters<S: Subject>(board: &S, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    board.with_chip(|chip, _| {
        let counters = &chip.ledger.counters;
        for (name, count) in counters.totals() {
            writeln!(f, "{name}: {count}")?;
        }
        for (opcode, count) in S::opcodes().zip(counters.by_command) {
            writeln!(f, "command_{opcode:02x}: {count}")?;
        }
        for (name, count) in Violation::NAMES.iter().zip(counters.by_violation) {
            writeln!(f, "violation_{name}: {count}")?;
        }
        Ok(())
    })
}

fn programs(board: &impl Subject, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    board.with_chip(|chip, _| {
        let mut sectors = chip.medium.cells.iter().enumerate();
        sectors.try_for_each(|(sector, cells)| match cells.cycles {
            0 => Ok(()),
            cycles => writeln!(f, "{sector} {cycles}"),
        })
    })
}

/// The bytes of the image that an access of `count` bytes at `offset` in `region` moves.
fn piece(region: &Range<usize>, offset: Offset, count: usize) -> Result<Range<usize>> {
    let start = region.start + usize::try_from(offset.min(region.len() as Offset))?;
    Ok(start..region.end.min(start + count.min(PIECE)))
}

fn read(
    board: &impl Subject,
    region: &Range<usize>,
    writer: &mut UserSliceWriter,
    offset: &mut Offset,
) -> Result<usize> {
    let range = piece(region, *offset, writer.len())?;
    let mut bytes = KVVec::zeroed(range.len(), GFP_KERNEL)?;
    board.with_chip(|chip, _| bytes.copy_from_slice(&chip.medium.bytes()[range]));
    writer.write_slice(&bytes)?;
    *offset += bytes.len() as Offset;
    Ok(bytes.len())
}

fn write(
    board: &impl Subject,
    region: &Range<usize>,
    reader: &mut UserSliceReader,
    offset: &mut Offset,
) -> Result<usize> {
    let range = piece(region, *offset, reader.len())?;
    if range.is_empty() {
        return if reader.is_empty() {
            Ok(0)
        } else {
            Err(ENOSPC)
        };
    }
    let mut bytes = KVVec::zeroed(range.len(), GFP_KERNEL)?;
    reader.read_slice(&mut bytes)?;
    board.with_chip(|chip, _| chip.medium.overwrite(range.start, &bytes));
    *offset += bytes.len() as Offset;
    Ok(bytes.len())
}

fn command(board: &impl Subject, reader: &mut UserSliceReader) -> Result<usize> {
    if reader.len() > LONGEST_COMMAND {
        dev_err!(
            board.dev(),
            "control: a command has at most {} bytes\n",
            LONGEST_COMMAND
        );
        return Err(EINVAL);
    }
    let mut bytes = KVec::zeroed(reader.len(), GFP_KERNEL)?;
    reader.read_slice(&mut bytes)?;
    let line = core::str::from_utf8(&bytes).unwrap_or("?").trim();
    board
        .with_chip(|chip, now| control::execute(chip, board.recipe(), now, line))
        .map(|()| bytes.len())
        .map_err(|expected| {
            dev_err!(
                board.dev(),
                "control: '{:.60}': expected {}\n",
                line,
                expected
            );
            EINVAL
        })
}
