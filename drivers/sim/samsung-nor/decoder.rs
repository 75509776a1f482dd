// SPDX-License-Identifier: GPL-2.0

//! A die's command decoder. It implements the AMD command set and the 60h protection sequence, and
//! hands the commands of enhanced block protection to [`crate::enhanced`]. Addresses count words
//! from the start of the die.

use crate::{
    die::Die,
    enhanced::{self, Stage, Status},
    spec::{self, Violation},
    state::State,
};

/// The four cycles of the Exit OTP command, as address and data. `None` is any address.
const EXIT_OTP: [(Option<usize>, u16); 4] = [
    (Some(0x555), 0xaa),
    (Some(0x2aa), 0x55),
    (Some(0x555), 0x90),
    (None, 0x00),
];

/// The state of a die's command decoder.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) enum Mode {
    #[default]
    Read,
    /// This many cycles of an AMD command have been received. The longest, an erase, has six.
    Unlocking(u8),
    /// Reads return identifiers and protection status.
    Autoselect,
    /// Reads return the CFI table.
    Query,
    /// The next write is the data to program.
    Program,
    /// This many opening cycles of the 60h protection sequence have been received.
    Sequence(u8),
    /// An enhanced protection command is in progress. The number counts the cycles of Exit OTP that
    /// have been received since it completed.
    Enhanced(Stage, usize),
}

impl Mode {
    /// Handles one read cycle.
    pub(crate) fn read(&mut self, die: &mut Die, state: &mut State, address: usize) -> u16 {
        if die.is_busy(state) {
            return die.busy_status();
        }
        match *self {
            Self::Autoselect if address & 0xff == 2 && state.enhanced => {
                state.count("ppb_status");
                *self = Self::Enhanced(Stage::Idle(Status::Ppbs), 0);
                enhanced::read_status(die, state, Status::Ppbs, address)
            }
            Self::Autoselect if address & 0xff == 2 => {
                let block = spec::block(address);
                (die.locks[block] || state.shows_pins && Die::is_held_by_pins(state, block)).into()
            }
            Self::Autoselect => spec::identifier(address & 0xff),
            Self::Query => spec::query(address & 0xff),
            Self::Enhanced(Stage::Idle(status), _) => {
                enhanced::read_status(die, state, status, address)
            }
            Self::Enhanced(..) | Self::Sequence(_) => {
                state.log.report(Violation::Sequence);
                state.random.next_u32() as u16
            }
            _ if die.is_suspended_at(address) => 0x80,
            _ => die.word(state, address),
        }
    }

    /// Handles one write cycle.
    pub(crate) fn write(&mut self, die: &mut Die, state: &mut State, address: usize, value: u16) {
        if die.is_busy(state) {
            return match value & 0xff {
                0xb0 if die.is_erasing(state) => die.suspend(state),
                0xf0 => (),
                _ => state.log.report(Violation::Busy),
            };
        }
        *self = match *self {
            Self::Program => {
                die.program(state, address, value);
                Self::Read
            }
            Self::Enhanced(Stage::Idle(status), done) => idle(state, status, done, address, value),
            Self::Enhanced(stage, _) => {
                let next = enhanced::step(die, state, stage, address, value);
                if next.is_none() {
                    state.log.report(Violation::Sequence);
                }
                Self::Enhanced(next.unwrap_or(Stage::Idle(Status::Undefined)), 0)
            }
            Self::Sequence(count) => sequence(die, state, count, address, value & 0xff),
            mode => mode.command(die, state, address, value & 0xff),
        };
    }

    /// Decodes one cycle of an AMD command, and returns the next mode. An unknown cycle returns the
    /// die to read mode and is no violation, because the kernel's CFI probe sends such cycles.
    fn command(self, die: &mut Die, state: &mut State, address: usize, code: u16) -> Self {
        let next = match (self, address & 0x7ff, code) {
            (Self::Read | Self::Autoselect, 0x55, 0x98) => Self::Query,
            (Self::Read, 0x555, 0xaa) => Self::Unlocking(1),
            (Self::Unlocking(3), 0x555, 0xaa) => Self::Unlocking(4),
            (Self::Unlocking(count @ (1 | 4)), 0x2aa, 0x55) => Self::Unlocking(count + 1),
            (Self::Unlocking(2), 0x555, 0x90) => Self::Autoselect,
            (Self::Unlocking(2), 0x555, 0xa0) => Self::Program,
            (Self::Unlocking(2), 0x555, 0x80) => Self::Unlocking(3),
            (Self::Unlocking(2), 0x555, _) if state.enhanced => enhanced::begin(die, state, code)
                .map_or(Self::Read, |stage| Self::Enhanced(stage, 0)),
            (Self::Read, _, 0x60) if !state.enhanced => Self::Sequence(1),
            (Self::Unlocking(2), 0x555, 0x28 | 0x38 | 0x48 | 0x58 | 0x60 | 0x78 | 0xc8 | 0xf1)
            | (Self::Read, _, 0x60) => {
                state.log.report(Violation::Scheme);
                Self::Read
            }
            (Self::Unlocking(5), _, 0x30) => {
                die.start_erase(state, address);
                Self::Read
            }
            (Self::Read, _, 0x30) => {
                die.resume(state);
                Self::Read
            }
            _ => Self::Read,
        };
        if die.has_erase() && matches!(next, Self::Sequence(_) | Self::Enhanced(..)) {
            state.log.report(Violation::Suspended);
        }
        next
    }
}

/// Decodes one cycle of the 60h protection sequence, of which `count` opening cycles have been
/// received. The sequence is 60h twice, 60h once for each block, and F0h (section 1 of Samsung's
/// application note).
fn sequence(die: &mut Die, state: &mut State, count: u8, address: usize, code: u16) -> Mode {
    match (count, code) {
        (1, 0x60) => return Mode::Sequence(2),
        (2, 0x60) if address & 3 == 2 => {
            state.count("sequence");
            die.locks[spec::block(address)] = address & 0x40 == 0;
        }
        (2, 0xf0) => return Mode::Read,
        _ => state.log.report(Violation::Sequence),
    }
    if count == 1 {
        Mode::Read
    } else {
        Mode::Sequence(2)
    }
}

/// Handles a write after an enhanced protection command, when the die ignores everything but Exit
/// OTP (section 3 of Samsung's application note). `done` cycles of Exit OTP have been received.
fn idle(state: &mut State, status: Status, done: usize, address: usize, value: u16) -> Mode {
    let (place, code) = EXIT_OTP[done];
    let fits = value & 0xff == code && place.is_none_or(|place| place == address & 0x7ff);
    if !fits && !state.last_exit_missed {
        state.log.report(Violation::Idle);
    }
    let done = if fits { done + 1 } else { 0 };
    if done == EXIT_OTP.len() {
        state.last_exit_missed = state.missed_exits > 0;
        if !state.last_exit_missed {
            return Mode::Read;
        }
        state.missed_exits -= 1;
        state.count("faults");
    }
    Mode::Enhanced(Stage::Idle(status), done % EXIT_OTP.len())
}
