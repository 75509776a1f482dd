// SPDX-License-Identifier: GPL-2.0

//! Maps the core's errors to errno values, and to log messages with advice.

use core::fmt::{self, Display, Formatter};

use kernel::prelude::*;
use nexflash::{chip::ProbeError, part::Bus};

/// The device-tree properties that make the driver accept a chip that it cannot identify.
const RESCUE: &str = "set read-only and nexflash,sector-map = \"direct\"";

/// Returns the errno for an error of the core. Only a bad sector or block gives `EIO`, because UBI
/// retires a block for good on that code.
pub fn errno(error: nexflash::Error) -> Error {
    use nexflash::Error::*;
    match error {
        Worn(_) | BadBlock(_) => EIO,
        Silent | Swapped | ShutDown => ENODEV,
        Controller(_) | Garbled | Stalled | ConfigurationStuck => ECOMM,
        Busy | Timeout => ETIMEDOUT,
        WriteDisabled
        | ReadOnly
        | Locked(_)
        | Ignored(_)
        | ProtectedNeighbour(_)
        | NeedsPackedMap(_) => EROFS,
        NoTable => EOPNOTSUPP,
        Unreadable(_) => EBADMSG,
        Misaligned | OutOfRange | SharedBlock(_) | TooFewValidSectors(_) | NeedsDirectMap(_) => {
            EINVAL
        }
        NoMemory => ENOMEM,
    }
}

/// Displays an error, followed by what the user can do about it on the given bus.
pub struct WithAdvice(pub nexflash::Error, pub Bus);

impl Display for WithAdvice {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        use nexflash::Error::*;
        self.0.fmt(f)?;
        let advice = match self.0 {
            Controller(errno) => return write!(f, ": {:?}", Error::from_errno(errno)),
            Silent if self.1 == Bus::Nxs => "check its power, its wiring and its address in reg",
            Silent => "check its power, its wiring and the pull-up on pin 1",
            Garbled if self.1 == Bus::Nxs => "check the wiring, or lower clock-frequency",
            Garbled => "check the wiring, or lower spi-max-frequency",
            Stalled => "the GPIO controller is too slow, the clock source too coarse, or firmware takes the CPU away",
            Busy | Timeout => "cycle its power",
            // A two-wire response that breaks off reads as FFh, which looks like another chip's
            // identity.
            Swapped if self.1 == Bus::Nxs => "bind the driver anew; if it is the same, its answers break off, so check its power and SCK",
            Swapped => "put the first one back, or bind the driver anew",
            ReadOnly => "the device tree says read-only",
            Locked(_) => "see flash_unlock",
            Worn(_) => "mark its block bad",
            Unreadable(_) => "write or erase all of it",
            TooFewValidSectors(_) => "erase the block, and give raw writes a valid ECC or use format 1",
            ProtectedNeighbour(_) => "make all of its erase block writable for one write",
            NeedsDirectMap(_) => "write a dump back in the direct map, or with nexflash restore",
            NeedsPackedMap(_) => "use the packed map, or erase the whole device first",
            _ => return Ok(()),
        };
        write!(f, ": {advice}")
    }
}

/// Logs why the probe failed and what to try, and returns the errno for the driver core.
pub(crate) fn log_probe_error(
    device: &kernel::device::Device,
    bus: Bus,
    probe_error: ProbeError,
) -> Error {
    let family = match bus {
        Bus::Spi => "NX25F",
        Bus::Nxs => "NX26F",
    };
    let log = |message: fmt::Arguments<'_>| dev_err!(device, "{message}\n");
    match probe_error {
        ProbeError::Failed(step, error) if bus == Bus::Spi && probe_error.is_unanswered() => {
            log(format_args!(
                "cannot {step}: {}. If the controller drops chip select between transfers, use cs-gpios",
                WithAdvice(error, bus)
            ))
        }
        ProbeError::Failed(step, error) => {
            log(format_args!("cannot {step}: {}", WithAdvice(error, bus)))
        }
        ProbeError::Unsupported(_) => log(format_args!(
            "{probe_error}: only the {family} parts are supported. To read it as the part in compatible, {RESCUE}"
        )),
        ProbeError::Damaged(_) | ProbeError::MessagesTooShort => log(format_args!(
            "{probe_error}. To rescue the data, {RESCUE}"
        )),
        ProbeError::Truncated => log(format_args!(
            "{probe_error}: use another controller, or dump the chip with nexflash --max-message 32"
        )),
    }
    match probe_error {
        ProbeError::Failed(_, error) => errno(error),
        ProbeError::Unsupported(_) => ENODEV,
        ProbeError::Truncated => ECOMM,
        ProbeError::Damaged(_) | ProbeError::MessagesTooShort => EBADMSG,
    }
}
