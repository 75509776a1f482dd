// SPDX-License-Identifier: GPL-2.0

//! The meaning of the device identification field.

/// A decoded value, or else the code that the note does not list.
pub(crate) type Decoded<T> = Result<T, u8>;

/// Bytes 45 to 50 of the DIS.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Identity(pub(crate) [u8; 6]);

impl Identity {
    pub(crate) fn is_nx25f080a(self) -> bool {
        self.manufacturer().is_ok() && self.part() == Ok("NX25F080A")
    }

    pub(crate) fn manufacturer(self) -> Decoded<&'static str> {
        match self.0[0] {
            0xef => Ok("nexflash"),
            code => Err(code),
        }
    }

    pub(crate) fn part(self) -> Decoded<&'static str> {
        Ok(match self.0[1] {
            0x01 => "NX26F080",
            0x02 => "NX26F080A",
            0x05 => "NX25F080A",
            0x06 => "NX26F160",
            0x08 => "NX25F011A",
            0x09 => "NX25F021A",
            0x0a => "NX25F041A",
            0x0b => "NX26F011A",
            0x0c => "NX26F021A",
            0x0d => "NX26F041A",
            code => return Err(code),
        })
    }

    pub(crate) fn package(self) -> Decoded<&'static str> {
        Ok(match self.0[2] >> 4 {
            0 => "tsop-ii",
            2 => "soic",
            3 => "tsop-i",
            4 => "die",
            code => return Err(code),
        })
    }

    pub(crate) fn megahertz(self) -> Decoded<u32> {
        Ok(match self.0[2] & 0xf {
            0 => 8,
            1 => 16,
            2 => 20,
            code => return Err(code),
        })
    }

    pub(crate) fn temperature_grade(self) -> Decoded<&'static str> {
        Ok(match self.0[3] >> 4 {
            0x0 => "commercial",
            0x1 => "extended",
            0x2 => "industrial",
            0xa => "alternate-commercial",
            code => return Err(code),
        })
    }

    pub(crate) fn volts(self) -> Decoded<u32> {
        match self.0[3] & 0xf {
            volts @ (3 | 5) => Ok(volts.into()),
            code => Err(code),
        }
    }

    pub(crate) fn options(self) -> [u8; 2] {
        [self.0[4], self.0[5]]
    }
}
