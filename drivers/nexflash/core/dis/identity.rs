// SPDX-License-Identifier: GPL-2.0

//! Decodes the ID field of the device information sector.

use crate::part::{Bus, Part};

/// A decoded value, or as the error the raw code if application note SFAN-02.1 does not define it.
pub type Decoded<T> = Result<T, u8>;

/// Bytes 45 to 50 of the device information sector: manufacturer, part, package and speed,
/// temperature and voltage, and two option bytes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Identity(pub [u8; 6]);

impl Identity {
    /// Returns the manufacturer's name, in lower case.
    pub fn manufacturer(self) -> Decoded<&'static str> {
        match self.0[0] {
            0xef => Ok("nexflash"),
            code => Err(code),
        }
    }

    /// Looks the part code up in the table of parts, whatever the manufacturer code is.
    pub fn part(self) -> Decoded<&'static Part> {
        Part::with_code(self.0[1]).ok_or(self.0[1])
    }

    /// Returns the part if the manufacturer is NexFlash and the part is known and uses `bus`.
    pub fn part_on(self, bus: Bus) -> Option<&'static Part> {
        self.manufacturer()
            .and(self.part())
            .ok()
            .filter(|part| part.bus == bus)
    }

    /// Returns the name of the chip's package type.
    pub fn package(self) -> Decoded<&'static str> {
        Ok(match self.0[2] >> 4 {
            0 => "tsop-ii",
            2 => "soic",
            3 => "tsop-i",
            4 => "die",
            code => return Err(code),
        })
    }

    /// Returns the chip's rated clock, in MHz.
    pub fn megahertz(self) -> Decoded<u32> {
        Ok(match self.0[2] & 0xf {
            0 => 8,
            1 => 16,
            2 => 20,
            code => return Err(code),
        })
    }

    /// Returns the name of the chip's rated temperature range.
    pub fn temperature_grade(self) -> Decoded<&'static str> {
        Ok(match self.0[3] >> 4 {
            0x0 => "commercial",
            0x1 => "extended",
            0x2 => "industrial",
            0xa => "alternate-commercial",
            code => return Err(code),
        })
    }

    /// Returns the chip's nominal supply voltage: 3 or 5.
    pub fn volts(self) -> Decoded<u32> {
        match self.0[3] & 0xf {
            volts @ (3 | 5) => Ok(volts.into()),
            code => Err(code),
        }
    }

    /// Returns the two "special option" bytes, undecoded.
    pub fn options(self) -> [u8; 2] {
        [self.0[4], self.0[5]]
    }
}
