// SPDX-License-Identifier: GPL-2.0

//! Identifies the chip behind a link of any kind.

use anyhow::{anyhow, bail, Result};
use nexflash::{
    chip::{self, ProbeError, Settings},
    part::Part,
};

use super::advice::with_bus_advice;

/// What a command may do to the chip. In neither mode does the probe write the configuration
/// register.
#[derive(Clone, Copy)]
pub enum Access {
    /// Send only commands that read. If a part is given and the device information sector (DIS) is
    /// damaged or names an unknown part, the chip is read as the given part.
    Read(Option<&'static Part>),
    /// Allow writes. The chip must identify itself as a supported part.
    Write,
}

/// Identifies the chip behind `link`, and adds advice to a failure. `named` is the part that the
/// device tree names, and `if_unanswered` is further advice for a chip that does not answer.
pub fn probe<L: chip::Link>(
    link: L,
    access: Access,
    named: Option<&'static Part>,
    if_unanswered: &str,
) -> Result<chip::Chip<L>> {
    let given = match access {
        Access::Read(part) => part,
        Access::Write => None,
    };
    if let Some(part) = given.filter(|part| part.bus != L::BUS) {
        bail!("an {part} is for the other bus: an NX25F needs spidev or a programmer, and an NX26F a GPIO device");
    }
    let settings = Settings {
        presumed: given.or(named).unwrap_or(Part::default_for(L::BUS)),
        read_only: matches!(access, Access::Read(_)),
        rescue: given.is_some(),
    };
    chip::Chip::probe(link, settings).map_err(|probe_error| match probe_error {
        ProbeError::Failed(step, error) if probe_error.is_unanswered() => {
            anyhow!(
                "cannot {step}: {}{if_unanswered}",
                with_bus_advice(L::BUS, error)
            )
        }
        ProbeError::Failed(step, error) => {
            with_bus_advice(L::BUS, error).context(format!("cannot {step}"))
        }
        ProbeError::Truncated => {
            anyhow!("{probe_error}: give --max-message 32, or use another controller")
        }
        ProbeError::Unsupported(_) | ProbeError::Damaged(_) | ProbeError::MessagesTooShort => {
            anyhow!("{probe_error}. To read the chip all the same, give --part")
        }
    })
}
