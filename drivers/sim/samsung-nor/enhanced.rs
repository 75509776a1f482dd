// SPDX-License-Identifier: GPL-2.0

//! The commands of the note's Figure 1, from their third cycle to the idle state of its section 3.

use sim_common::Nanos;

use crate::{
    cells::{MASTER_LOCK, OTP_LOCK, PASSWORD_MODE, PERSISTENT_MODE, PPBS},
    die::Die,
    spec::{self, Violation},
    state::State,
};

const PPB: usize = 0x02;

#[derive(Clone, Copy)]
struct BitAddress {
    offset: usize,
    cell: usize,
    program_counter: &'static str,
    status_counter: &'static str,
}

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

/// What a die shows once a command is complete.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Status {
    Undefined,
    Ppbs,
    Dybs,
    Password,
    Cell(usize),
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Stage {
    PasswordProgram,
    /// The next word, whether all were right so far, and when the last came.
    PasswordUnlock {
        word: usize,
        correct: bool,
        last: Nanos,
    },
    Dyb,
    Bits,
    /// The address, and since when.
    Programming {
        target: usize,
        since: Nanos,
    },
    Erasing {
        since: Nanos,
    },
    Idle(Status),
}

/// The stage that a third cycle leads to, if it is one of these commands.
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

fn check_duration(state: &mut State, since: Nanos, time: Nanos) -> bool {
    let enough = state.now - since >= time;
    if !enough {
        state.log.report(Violation::Timing);
    }
    enough
}

/// Gives `None` for a cycle that is no part of the command.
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
                // The worse of the two ways to read the master locking bit.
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

/// Only the bits that the table names mean anything.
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
