// SPDX-License-Identifier: GPL-2.0

//! The commands of the note's Figure 1, from their third cycle to the idle state of its section 3.

use sim_common::Nanos;

use crate::{
    cells::{MASTER_LOCK, OTP_LOCK, PASSWORD_MODE, PERSISTENT_MODE, PPBS},
    die::Die,
    spec::{self, Violation},
    state::World,
};

const PPB: usize = 0x02;
/// A7 to A0 of each single bit, its cell, and the names of its two rows.
const BITS: [(usize, usize, [&str; 2]); 3] = [
    (0x0a, PASSWORD_MODE, ["ppmlb_program", "ppmlb_status"]),
    (0x12, PERSISTENT_MODE, ["spmlb_program", "spmlb_status"]),
    (0x1a, OTP_LOCK, ["otp_program", "otp_status"]),
];

/// What a die shows once a command is complete.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Answer {
    Nothing,
    Ppbs,
    Dybs,
    Password,
    Cell(usize),
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Stage {
    PasswordProgram,
    /// The next word, whether all were right so far, and when the last came.
    PasswordUnlock(usize, bool, Nanos),
    Dyb,
    Bits,
    /// The address, and since when.
    Programming(usize, Nanos),
    Erasing(Nanos),
    Idle(Answer),
}

/// The stage that a third cycle leads to, if it is one of these commands.
pub(crate) fn begin(die: &mut Die, world: &mut World, code: u16) -> Option<Stage> {
    Some(match code {
        0x38 => Stage::PasswordProgram,
        0xc8 => Stage::Idle(Answer::Password),
        0x28 => Stage::PasswordUnlock(0, true, 0),
        0x60 => Stage::Bits,
        0x48 => Stage::Dyb,
        0x58 => Stage::Idle(Answer::Dybs),
        0x78 => {
            world.count("ppb_lock_set");
            die.ppb_lock = true;
            Stage::Idle(Answer::Nothing)
        }
        0xf1 => {
            world.count("master_lock_set");
            die.cells.pulse(world, MASTER_LOCK..MASTER_LOCK + 1, true);
            Stage::Idle(Answer::Nothing)
        }
        _ => return None,
    })
}

/// The cell at an address, and the names of its rows.
fn cell(address: usize) -> Option<(usize, [&'static str; 2])> {
    match BITS.iter().find(|bit| bit.0 == address & 0xff) {
        Some(&(_, cell, names)) => Some((cell, names)),
        None => (address & 0xff == PPB).then_some((spec::block(address), ["ppb_program", ""])),
    }
}

fn lasted(world: &mut World, since: Nanos, time: Nanos) -> bool {
    let enough = world.now - since >= time;
    if !enough {
        world.log.report(Violation::Timing);
    }
    enough
}

/// Gives `None` for a cycle that is no part of the command.
pub(crate) fn step(
    die: &mut Die,
    world: &mut World,
    stage: Stage,
    address: usize,
    value: u16,
) -> Option<Stage> {
    let cells = die.cells;
    let answer = match (stage, value) {
        (Stage::PasswordProgram, _) => {
            world.count("password_program");
            if !cells.bit(world, PASSWORD_MODE) {
                cells.program_password(world, address & 3, value);
            }
            die.ready = world.now + 2 * spec::BIT_PULSE;
            Answer::Nothing
        }
        (Stage::PasswordUnlock(word, right, last), _) if address & 3 == word => {
            let paused = word == 0 || lasted(world, last, spec::PASSWORD_WORD);
            let right = right && paused && value == cells.password(world, word);
            if word < 3 {
                return Some(Stage::PasswordUnlock(word + 1, right, world.now));
            }
            world.count("password_unlock");
            die.ppb_lock &= !(right && cells.bit(world, PASSWORD_MODE));
            die.ready = world.now + spec::PASSWORD_WORD;
            Answer::Nothing
        }
        (Stage::Dyb, _) => {
            world.count(if value & 1 != 0 {
                "dyb_write"
            } else {
                "dyb_erase"
            });
            die.locks[spec::block(address)] = value & 1 != 0;
            Answer::Nothing
        }
        (Stage::Bits, 0x68) => {
            return cell(address).map(|_| Stage::Programming(address, world.now))
        }
        (Stage::Bits, 0x60) if address & 0xff == PPB => return Some(Stage::Erasing(world.now)),
        (Stage::Bits, 0x48) => {
            let (cell, [_, name]) = cell(address)?;
            world.count(name);
            Answer::Cell(cell)
        }
        (Stage::Programming(target, since), 0x48) if address == target => {
            let (cell, [name, _]) = cell(address)?;
            world.count(name);
            let barred = match cell {
                PASSWORD_MODE => cells.bit(world, PERSISTENT_MODE),
                PERSISTENT_MODE => cells.bit(world, PASSWORD_MODE),
                OTP_LOCK => false,
                // The worse of the two ways to read the master locking bit.
                _ => die.ppb_lock,
            };
            if lasted(world, since, spec::BIT_PULSE) && !barred {
                cells.pulse(world, cell..cell + 1, true);
            }
            Answer::Cell(cell)
        }
        (Stage::Erasing(since), 0x40) => {
            world.count("ppb_erase");
            let is_frozen = die.ppb_lock || cells.bit(world, MASTER_LOCK);
            if lasted(world, since, spec::ERASE_PULSE) && !is_frozen {
                if PPBS.map(|ppb| cells.bit(world, ppb)).any(|set| !set) {
                    world.count("overerased");
                }
                cells.pulse(world, PPBS, false);
            }
            Answer::Ppbs
        }
        _ => return None,
    };
    Some(Stage::Idle(answer))
}

/// Only the bits that the table names mean anything.
pub(crate) fn answer(die: &Die, world: &mut World, answer: Answer, address: usize) -> u16 {
    let block = spec::block(address);
    let noise = world.random.next_u32() as u16;
    let bit = |value: bool| (noise & !1) | u16::from(value);
    match answer {
        Answer::Ppbs if address & 0xff == PPB => bit(die.cells.bit(world, block)),
        Answer::Cell(cell) => bit(die.cells.bit(world, cell)),
        Answer::Dybs => {
            world.count("dyb_status");
            world.count("ppb_lock_status");
            let held = world.shows_pins && Die::is_held_by_pins(world, block);
            (bit(die.locks[block] || held) & !2) | (u16::from(die.ppb_lock) << 1)
        }
        Answer::Password => {
            world.count("password_verify");
            match die.cells.bit(world, PASSWORD_MODE) {
                true => 0xffff,
                false => die.cells.password(world, address & 3),
            }
        }
        Answer::Nothing | Answer::Ppbs => noise,
    }
}
