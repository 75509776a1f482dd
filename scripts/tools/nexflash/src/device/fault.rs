// SPDX-License-Identifier: GPL-2.0

//! The ways in which a programmer fails, and their passage through the core as an error code.

use std::{error, fmt};

/// A failure of a programmer, as opposed to one of the chip behind it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fault {
    /// The operating system reports that the device is gone.
    Unplugged = 1,
    /// An answer has not arrived in time.
    Stalled,
    /// An answer is one that the programmer's protocol does not have.
    Nonsense,
    /// The programmer has answered that it will not run a command.
    Refused,
    /// The programmer's slowest clock is too fast for the chip.
    TooFast,
}

impl Fault {
    /// Returns the fault that `error` was made from, if it was made from one.
    pub fn of(error: nexflash::Error) -> Option<Self> {
        use Fault::*;

        [Unplugged, Stalled, Nonsense, Refused, TooFast]
            .into_iter()
            .find(|&fault| error == fault.into())
    }

    /// Says what the user can try.
    pub fn advice(self) -> &'static str {
        match self {
            Self::Unplugged => "check its cable, and plug it in again",
            Self::Stalled => "unplug it, and plug it in again",
            Self::Nonsense => {
                "check its cable and any baud rate, and that no other program is using it"
            }
            Self::Refused => "if its limits are lower than it says, give --max-message 256",
            Self::TooFast => "use another programmer, or other firmware",
        }
    }
}

/// The codes of faults are positive, and so differ from every errno that spidev reports.
impl From<Fault> for nexflash::Error {
    fn from(fault: Fault) -> Self {
        Self::Controller(fault as i32)
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Unplugged => "the programmer has been unplugged",
            Self::Stalled => "the programmer does not answer",
            Self::Nonsense => "the programmer's answers make no sense",
            Self::Refused => "the programmer refuses a command",
            Self::TooFast => "the programmer's clock is too fast for the chip",
        })
    }
}

impl error::Error for Fault {}
