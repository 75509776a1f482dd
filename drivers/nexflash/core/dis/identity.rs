// SPDX-License-Identifier: GPL-2.0

//! The meaning of the device identification field.

use crate::part::{Bus, Part};

/// A decoded value, or else the code that the note does not list.
pub type Decoded<T> = Result<T, u8>;

/// Bytes 45 to 50 of the DIS.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Identity(pub [u8; 6]);

impl Identity {
    /// Its maker.
    pub fn manufacturer(self) -> Decoded<&'static str> {
        match self.0[0] {
            0xef => Ok("nexflash"),
            code => Err(code),
        }
    }

    /// Its row among the parts.
    pub fn part(self) -> Decoded<&'static Part> {
        Part::with_code(self.0[1]).ok_or(self.0[1])
    }

    /// The part, if it is one of NexFlash's on this bus.
    pub fn part_on(self, bus: Bus) -> Option<&'static Part> {
        self.manufacturer()
            .and(self.part())
            .ok()
            .filter(|part| part.bus == bus)
    }

    /// Its housing.
    pub fn package(self) -> Decoded<&'static str> {
        Ok(match self.0[2] >> 4 {
            0 => "tsop-ii",
            2 => "soic",
            3 => "tsop-i",
            4 => "die",
            code => return Err(code),
        })
    }

    /// Its rated clock.
    pub fn megahertz(self) -> Decoded<u32> {
        Ok(match self.0[2] & 0xf {
            0 => 8,
            1 => 16,
            2 => 20,
            code => return Err(code),
        })
    }

    /// Its range of temperatures.
    pub fn temperature_grade(self) -> Decoded<&'static str> {
        Ok(match self.0[3] >> 4 {
            0x0 => "commercial",
            0x1 => "extended",
            0x2 => "industrial",
            0xa => "alternate-commercial",
            code => return Err(code),
        })
    }

    /// Its supply.
    pub fn volts(self) -> Decoded<u32> {
        match self.0[3] & 0xf {
            volts @ (3 | 5) => Ok(volts.into()),
            code => Err(code),
        }
    }

    /// The two bytes of special options.
    pub fn options(self) -> [u8; 2] {
        [self.0[4], self.0[5]]
    }
}
