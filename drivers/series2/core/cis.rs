// SPDX-License-Identifier: GPL-2.0

//! A parser for the Card Information Structure (CIS), in which a PC Card describes itself.
//!
//! The CIS is a chain of tuples. Each tuple is a code byte, a length byte and a body.

use kernel::fmt::{self, Write};

use crate::devices::JedecId;

const NULL: u8 = 0x00;
const DEVICE: u8 = 0x01;
const VERS_1: u8 = 0x15;
const JEDEC_C: u8 = 0x18;
/// The end marker, FFh. As a tuple's code or length it ends the chain, and within a tuple's body it
/// ends a list.
const END: u8 = 0xff;

/// The memory type in a DEVICE tuple that stands for a gap between regions.
const NO_MEMORY: u8 = 0;
const FLASH: u8 = 5;
/// The names of the memory types in a DEVICE tuple, indexed by type.
const TYPES: [&str; 8] = [
    "empty", "ROM", "OTP", "EPROM", "EEPROM", "flash", "SRAM", "DRAM",
];

/// Why a card information structure (CIS) cannot be trusted in full.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Damage {
    /// The tuple chain runs past the end of the attribute memory.
    Unterminated,
    /// The CIS has no well-formed DEVICE tuple.
    NoDevice,
}

impl fmt::Display for Damage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Unterminated => "it has no end",
            Self::NoDevice => "it has no valid DEVICE tuple",
        })
    }
}

/// The type of the first region of common memory that the DEVICE tuple lists.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Memory {
    /// Flash, with its size in bytes.
    Flash(usize),
    /// A type of memory other than flash.
    Other {
        /// The name of the memory type, such as "SRAM".
        name: &'static str,
        /// The size of the memory region in bytes.
        size: usize,
    },
}

/// The manufacturer and product strings of a VERS_1 tuple. They are displayed as printable ASCII
/// words with single spaces between them.
#[derive(Clone, Copy, Default)]
pub struct Name<'a>(&'a [u8]);

impl fmt::Display for Name<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let strings = self.0.split(|&byte| byte == 0).take(2);
        let words = strings.flat_map(|string| string.split(|byte| !byte.is_ascii_graphic()));
        for (number, word) in words.filter(|word| !word.is_empty()).enumerate() {
            f.write_str(if number == 0 { "" } else { " " })?;
            word.iter()
                .try_for_each(|&byte| f.write_char(byte.into()))?;
        }
        Ok(())
    }
}

/// The parsed card information structure (CIS) of a card. If a tuple occurs twice, the first one
/// counts.
#[derive(Default)]
pub struct Cis<'a> {
    /// The raw tuple chain, with its end marker if it has one. Empty if the card has no CIS.
    pub bytes: &'a [u8],
    /// Why the CIS cannot be trusted, or `None` if it is well-formed or absent.
    pub damage: Option<Damage>,
    /// The card's memory, from the DEVICE tuple.
    pub memory: Option<Memory>,
    /// The manufacturer code and device code of the flash devices, from the JEDEC_C tuple.
    pub identifier: Option<JedecId>,
    /// The card's name, from the VERS_1 tuple.
    pub name: Option<Name<'a>>,
}

impl<'a> Cis<'a> {
    /// Parses the contents of the attribute EEPROM. Malformed input sets [`Cis::damage`].
    pub fn parse(memory: &'a [u8]) -> Self {
        let mut cis = Self::default();
        if let [] | [END, ..] = memory {
            return cis;
        }
        let mut rest = memory;
        let after = loop {
            rest = match rest {
                [NULL, rest @ ..] => rest,
                [END, rest @ ..] | [_, END, rest @ ..] => break Some(rest),
                [code, length, rest @ ..] if usize::from(*length) <= rest.len() => {
                    let (body, rest) = rest.split_at((*length).into());
                    cis.parse_tuple(*code, body);
                    rest
                }
                _ => break None,
            };
        };
        cis.bytes = &memory[..memory.len() - after.map_or(0, <[u8]>::len)];
        cis.damage = match (after, cis.memory) {
            (None, _) => Some(Damage::Unterminated),
            (_, None) => Some(Damage::NoDevice),
            _ => None,
        };
        cis
    }

    /// The size in bytes of the card's first memory region. Zero if the card information structure
    /// (CIS) is absent or damaged.
    pub fn size(&self) -> usize {
        match self.memory.filter(|_| self.damage.is_none()) {
            Some(Memory::Flash(size) | Memory::Other { size, .. }) => size,
            None => 0,
        }
    }

    fn parse_tuple(&mut self, code: u8, body: &'a [u8]) {
        match (code, body) {
            (DEVICE, _) => self.memory = self.memory.or(first_region(body)),
            (JEDEC_C, &[maker, device, ..]) if maker != NULL && maker != END => {
                self.identifier.get_or_insert(JedecId([maker, device]));
            }
            (VERS_1, [_major, _minor, strings @ ..]) => {
                self.name.get_or_insert(Name(strings));
            }
            _ => (),
        }
    }
}

/// Parses the body of a DEVICE tuple, and returns the first region that is not a gap.
///
/// The list of regions must fill the body exactly. Some cards return common memory for attribute
/// reads, and this check keeps their data from passing for a DEVICE tuple.
fn first_region(mut body: &[u8]) -> Option<Memory> {
    let mut first = None;
    while let [info @ ..=0xfe, rest @ ..] = body {
        let (kind, speed) = (info >> 4, info & 7);
        // Skip the extended speed and the extended type. In each, a set top bit means that another
        // byte follows.
        let mut rest = rest;
        for _ in 0..usize::from(speed == 7) + usize::from(kind == 0xe) {
            rest = rest.get(rest.iter().position(|byte| byte & 0x80 == 0)? + 1..)?;
        }
        let (size, rest) = rest.split_first().filter(|(size, _)| *size & 7 != 7)?;
        let size = (usize::from(size >> 3) + 1) << (9 + 2 * (size & 7));
        first = first.or(match kind {
            NO_MEMORY => None,
            FLASH => Some(Memory::Flash(size)),
            _ => Some(Memory::Other {
                name: TYPES.get(usize::from(kind)).unwrap_or(&"special"),
                size,
            }),
        });
        body = rest;
    }
    first.filter(|_| body.len() <= 1)
}
