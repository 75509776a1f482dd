// SPDX-License-Identifier: GPL-2.0

//! The Card Information Structure: a chain of tuples, each a code, a length and a body.

use kernel::fmt::{self, Write};

const NULL: u8 = 0x00;
const DEVICE: u8 = 0x01;
const VERS_1: u8 = 0x15;
const JEDEC_C: u8 = 0x18;
/// Ends the chain, in place of a code or a length, and the lists in a tuple.
const END: u8 = 0xff;

/// The types in a DEVICE tuple. The first is a gap between regions.
const NO_MEMORY: u8 = 0;
const FLASH: u8 = 5;
const TYPES: [&str; 8] = [
    "empty", "ROM", "OTP", "EPROM", "EEPROM", "flash", "SRAM", "DRAM",
];

/// Why a CIS cannot be trusted in full.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Damage {
    /// The chain runs past the end of the memory.
    Unterminated,
    /// It has no DEVICE tuple that makes sense.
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

/// The first region of the common memory.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Memory {
    /// So many bytes of flash.
    Flash(usize),
    /// Something else, by name.
    Other(&'static str),
}

/// The maker's and the product's strings. They print with single spaces, and in ASCII.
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

/// What a card says of itself. Of two tuples with one code, the first counts.
#[derive(Default)]
pub struct Cis<'a> {
    /// The chain, up to its end or the memory's. It is empty if the card has no CIS.
    pub bytes: &'a [u8],
    /// What is wrong with it.
    pub damage: Option<Damage>,
    /// From the DEVICE tuple.
    pub memory: Option<Memory>,
    /// The devices' identifier, from the JEDEC_C tuple.
    pub identifier: Option<[u8; 2]>,
    /// From the VERS_1 tuple.
    pub name: Option<Name<'a>>,
}

impl<'a> Cis<'a> {
    /// Takes any bytes, as the attribute memory has them at its even addresses.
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

    fn parse_tuple(&mut self, code: u8, body: &'a [u8]) {
        match (code, body) {
            (DEVICE, _) => self.memory = self.memory.or(first_region(body)),
            (JEDEC_C, &[maker, device, ..]) if maker != NULL && maker != END => {
                self.identifier.get_or_insert([maker, device]);
            }
            (VERS_1, [_major, _minor, strings @ ..]) => {
                self.name.get_or_insert(Name(strings));
            }
            _ => (),
        }
    }
}

/// The list must end where the tuple does. So the data of a card that shows its common memory in
/// place of attribute memory is hardly ever taken for it.
fn first_region(mut body: &[u8]) -> Option<Memory> {
    let mut first = None;
    while let [info @ ..=0xfe, rest @ ..] = body {
        let (kind, speed) = (info >> 4, info & 7);
        // An extended speed, and an extended type, each go on while their top bit is set.
        let mut rest = rest;
        for _ in 0..usize::from(speed == 7) + usize::from(kind == 0xe) {
            rest = rest.get(rest.iter().position(|byte| byte & 0x80 == 0)? + 1..)?;
        }
        let (size, rest) = rest.split_first().filter(|(size, _)| *size & 7 != 7)?;
        first = first.or(match kind {
            NO_MEMORY => None,
            FLASH => Some(Memory::Flash(
                (usize::from(size >> 3) + 1) << (9 + 2 * (size & 7)),
            )),
            _ => Some(Memory::Other(
                TYPES.get(usize::from(kind)).unwrap_or(&"special"),
            )),
        });
        body = rest;
    }
    first.filter(|_| body.len() <= 1)
}
