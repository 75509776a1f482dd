// SPDX-License-Identifier: GPL-2.0

//! The commands of enhanced block protection (Figure 1 of Samsung's application note), from their
//! third cycle to the idle state in which each of them ends (section 3).

use sim_common::Nanos;

use crate::{
    cells::{MASTER_LOCK, OTP_LOCK, PASSWORD_MODE, PERSISTENT_MODE, PPBS},
    die::Die,
    spec::{self, Violation},
    state::State,
};

/// A7 to A0 of the address of a block's persistent protection bit (PPB).
const PPB: usize = 0x02;

/// A non-volatile bit that the commands starting with 60h program and read.
#[derive(Clone, Copy)]
struct BitAddress {
    /// A7 to A0 of the bit's address.
    offset: usize,
    /// The bit's index in the die's [`crate::cells::Cells`].
    cell: usize,
    /// The debugfs counter of the command that programs the bit.
    program_counter: &'static str,
    /// The debugfs counter of the command that reads the bit, or empty if Samsung's application
    /// note has no such command.
    status_counter: &'static str,
}

/// The bits that exist once per die.
const ONE_TIME_BITS: [BitAddress; 3] = [
    BitAddress {
        offset: 0x0a,
        cell: PASSWORD_MODE,
        program_counter: "ppmlb_program",
        status_counter: "ppmlb_status",
    },
    BitAddress {
        offset: 0x12,
        cell: PERSISTENT_MODE,
        program_counter: "spmlb_program",
        status_counter: "spmlb_status",
    },
    BitAddress {
        offset: 0x1a,
        cell: OTP_LOCK,
        program_counter: "otp_program",
        status_counter: "otp_status",
    },
];

/// The kind of data that reads return after a protection command, until Exit OTP.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Status {
    Undefined,
    Ppbs,
    Dybs,
    Password,
    /// Reads return the non-volatile protection bit with this index in the die's state.
    Cell(usize),
}

/// The progress of an enhanced protection command.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Stage {
    /// The next write is a word of the password to program.
    PasswordProgram,
    /// The next write is `word` of the password. `correct` says whether the earlier words matched,
    /// and `last` is the time of the latest.
    PasswordUnlock {
        word: usize,
        correct: bool,
        last: Nanos,
    },
    /// The next write sets or clears a dynamic protection bit.
    Dyb,
    /// The third cycle was 60h. The next write chooses between programming, erasing and reading a
    /// non-volatile protection bit.
    Bits,
    /// A program pulse for the bit at address `target` has been running `since` this time.
    Programming { target: usize, since: Nanos },
    /// An erase pulse for all persistent protection bits has been running `since` this time.
    Erasing { since: Nanos },
    /// The command is complete, and the die waits for Exit OTP.
    Idle(Status),
}

/// Starts the command whose third cycle has the data `code`. Returns `None` for an unknown code.
pub(crate) fn begin(die: &mut Die, state: &mut State, code: u16) -> Option<Stage> {
    Some(match code {
        0x38 => Stage::PasswordProgram,
        0xc8 => Stage::Idle(Status::Password),
        0x28 => Stage::PasswordUnlock {
            word: 0,
            correct: true,
            last: 0,
        },
        0x60 => Stage::Bits,
        0x48 => Stage::Dyb,
        0x58 => Stage::Idle(Status::Dybs),
        0x78 => {
            state.count("ppb_lock_set");
            die.ppb_lock = true;
            Stage::Idle(Status::Undefined)
        }
        0xf1 => {
            state.count("master_lock_set");
            die.cells.pulse(state, MASTER_LOCK..MASTER_LOCK + 1, true);
            Stage::Idle(Status::Undefined)
        }
        _ => return None,
    })
}

/// Returns the non-volatile bit that `address` selects, if any.
fn bit_at(address: usize) -> Option<BitAddress> {
    let ppb = BitAddress {
        offset: PPB,
        cell: spec::block(address),
        program_counter: "ppb_program",
        status_counter: "",
    };
    let mut bits = ONE_TIME_BITS.into_iter().chain([ppb]);
    bits.find(|bit| bit.offset == address & 0xff)
}

/// Returns whether at least `time` has passed `since` an earlier cycle, and reports a violation if
/// not.
fn check_duration(state: &mut State, since: Nanos, time: Nanos) -> bool {
    let enough = state.now - since >= time;
    if !enough {
        state.log.report(Violation::Timing);
    }
    enough
}

/// Handles one write cycle of the command that has reached `stage`, and returns the next stage.
/// Returns `None` if the cycle is not valid there.
pub(crate) fn step(
    die: &mut Die,
    state: &mut State,
    stage: Stage,
    address: usize,
    value: u16,
) -> Option<Stage> {
    let cells = die.cells;
    let status = match (stage, value) {
        (Stage::PasswordProgram, _) => {
            state.count("password_program");
            if !cells.bit(state, PASSWORD_MODE) {
                cells.program_password(state, address & 3, value);
            }
            die.busy_until = state.now + 2 * spec::BIT_PULSE;
            Status::Undefined
        }
        (
            Stage::PasswordUnlock {
                word,
                correct,
                last,
            },
            _,
        ) if address & 3 == word => {
            let paused = word == 0 || check_duration(state, last, spec::PASSWORD_WORD);
            let correct = correct && paused && value == cells.password(state, word);
            if word < 3 {
                return Some(Stage::PasswordUnlock {
                    word: word + 1,
                    correct,
                    last: state.now,
                });
            }
            state.count("password_unlock");
            die.ppb_lock &= !(correct && cells.bit(state, PASSWORD_MODE));
            die.busy_until = state.now + spec::PASSWORD_WORD;
            Status::Undefined
        }
        (Stage::Dyb, _) => {
            state.count(if value & 1 != 0 {
                "dyb_write"
            } else {
                "dyb_erase"
            });
            die.locks[spec::block(address)] = value & 1 != 0;
            Status::Undefined
        }
        (Stage::Bits, 0x68) => {
            return bit_at(address).map(|_| Stage::Programming {
                target: address,
                since: state.now,
            })
        }
        (Stage::Bits, 0x60) if address & 0xff == PPB => {
            return Some(Stage::Erasing { since: state.now })
        }
        (Stage::Bits, 0x48) => {
            let BitAddress {
                cell,
                status_counter,
                ..
            } = bit_at(address)?;
            state.count(status_counter);
            Status::Cell(cell)
        }
        (Stage::Programming { target, since }, 0x48) if address == target => {
            let BitAddress {
                cell,
                program_counter,
                ..
            } = bit_at(address)?;
            state.count(program_counter);
            let is_blocked = match cell {
                PASSWORD_MODE => cells.bit(state, PERSISTENT_MODE),
                PERSISTENT_MODE => cells.bit(state, PASSWORD_MODE),
                OTP_LOCK => false,
                // The note does not say whether the master locking bit also stops the programming
                // of a PPB. Assume that it does not, which is the more dangerous case for a user.
                _ => die.ppb_lock,
            };
            if check_duration(state, since, spec::BIT_PULSE) && !is_blocked {
                cells.pulse(state, cell..cell + 1, true);
            }
            Status::Cell(cell)
        }
        (Stage::Erasing { since }, 0x40) => {
            state.count("ppb_erase");
            let is_frozen = die.ppb_lock || cells.bit(state, MASTER_LOCK);
            if check_duration(state, since, spec::ERASE_PULSE) && !is_frozen {
                if PPBS.map(|ppb| cells.bit(state, ppb)).any(|set| !set) {
                    state.count("overerased");
                }
                cells.pulse(state, PPBS, false);
            }
            Status::Ppbs
        }
        _ => return None,
    };
    Some(Stage::Idle(status))
}

/// Returns the word that a read gives after a protection command. Bits that the application note
/// does not define are random, so that a driver cannot rely on them.
pub(crate) fn read_status(die: &Die, state: &mut State, status: Status, address: usize) -> u16 {
    let block = spec::block(address);
    let noise = state.random.next_u32() as u16;
    let bit = |value: bool| (noise & !1) | u16::from(value);
    match status {
        Status::Ppbs if address & 0xff == PPB => bit(die.cells.bit(state, block)),
        Status::Cell(cell) => bit(die.cells.bit(state, cell)),
        Status::Dybs => {
            state.count("dyb_status");
            state.count("ppb_lock_status");
            let held = state.shows_pins && Die::is_held_by_pins(state, block);
            (bit(die.locks[block] || held) & !2) | (u16::from(die.ppb_lock) << 1)
        }
        Status::Password => {
            state.count("password_verify");
            match die.cells.bit(state, PASSWORD_MODE) {
                true => 0xffff,
                false => die.cells.password(state, address & 3),
            }
        }
        Status::Undefined | Status::Ppbs => noise,
    }
}
