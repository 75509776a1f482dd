// SPDX-License-Identifier: GPL-2.0

//! The commands that every simulator's `control` file accepts.
//!
//! Parsing them here gives them one spelling. Each simulator matches on [`Command`], so the
//! compiler checks that it carries out all of them.

use crate::words::{ParseResult, Words};

/// A parsed line of a `control` file. Documentation/simulator-commands.rst describes each command.
pub enum Command<'a> {
    /// `power off`: cuts the device's supply, which interrupts a running write or erase.
    PowerOff,
    /// `power on`: restores the supply. Does nothing to a device that has power.
    PowerOn,
    /// `power cycle`: `power off`, and then `power on`.
    PowerCycle,
    /// `wp on` (true) or `wp off` (false): asserts or releases hardware write protection.
    WriteProtect(bool),
    /// `wear LOCATION [CYCLES]`: makes a sector or block fail.
    Wear {
        /// A sector number on a NexFlash chip, and a byte address on parallel flash.
        location: usize,
        /// How many more times the sector or block can be erased before it fails. The default is 0.
        cycles: u32,
    },
    /// `swap new [WORD...]`: takes the device out and puts in a new one, which the words describe.
    SwapNew(Words<'a>),
    /// `swap`: exchanges the device with the one that was last taken out.
    SwapBack,
    /// `clear`: ends every injected fault and restores the power. Damaged data stays damaged.
    Clear,
    /// `seed N`: restarts the random numbers.
    Seed(u32),
    /// `allow KIND` or `allow none`, with the words for [`crate::ViolationLog::allow`].
    Allow(Words<'a>),
    /// A line with any other command, which the simulator must parse itself.
    Other {
        /// The first word of the line.
        verb: &'a str,
        /// The words after `verb`.
        arguments: Words<'a>,
    },
}

/// The locations that the `wear` command accepts on one device.
pub struct Locations {
    /// What a location is, for the error message: "a sector" or "an address".
    pub unit: &'static str,
    /// The highest sector number or byte address that the `wear` command accepts. The lowest is 0.
    pub last: usize,
}

impl<'a> Command<'a> {
    /// Parses one line.
    ///
    /// `wp` and `swap` with other arguments than those above give [`Command::Other`], because some
    /// simulators have forms of their own, such as `wp low`.
    pub fn parse(line: &'a str, locations: Locations) -> ParseResult<Self> {
        const ANY: usize = u32::MAX as usize;

        let mut words = Words::new(line);
        let verb = words.word().unwrap_or_default();
        let command = match verb {
            "power" => match words.word() {
                Some("off") => Self::PowerOff,
                Some("on") => Self::PowerOn,
                Some("cycle") => Self::PowerCycle,
                _ => return Err("off, on or cycle".into()),
            },
            "wp" if words.accept("on") => Self::WriteProtect(true),
            "wp" if words.accept("off") => Self::WriteProtect(false),
            "wear" => Self::Wear {
                location: words.up_to(locations.last, locations.unit)?,
                cycles: match words.is_empty() {
                    true => 0,
                    false => words.up_to(ANY, "a number of cycles")? as u32,
                },
            },
            "swap" if words.accept("new") => return Ok(Self::SwapNew(words)),
            "swap" if words.is_empty() => Self::SwapBack,
            "clear" => Self::Clear,
            "seed" => Self::Seed(words.up_to(ANY, "a seed")? as u32),
            "allow" => return Ok(Self::Allow(words)),
            _ => {
                return Ok(Self::Other {
                    verb,
                    arguments: words,
                })
            }
        };
        words.end().map(|()| command)
    }
}
