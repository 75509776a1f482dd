// SPDX-License-Identifier: GPL-2.0

//! Getting hold of a chip.

use std::{
    fs, io,
    os::unix::fs::FileTypeExt,
    path::{Path, PathBuf},
};

use anyhow::{anyhow, bail, ensure, Context, Error, Result};
use nexflash::{
    chip::{self, Refusal, Settings},
    fault::Fault,
    part::{Part, PARTS},
};
use spidev::Spidev;

use super::spi::Spi;
use crate::cli::Bus;

/// Slow enough for loose wires.
const DEFAULT_HZ: u32 = 4_000_000;

pub type Chip = chip::Chip<Spi>;

/// What a command may do to the chip. Neither changes the configuration register by itself.
#[derive(Clone, Copy)]
pub enum Access {
    /// Nothing that changes it is sent. If its DIS is beyond repair, it is taken for this part.
    Read(Option<&'static Part>),
    Write,
}

/// Where sysfs has the SPI device that `path` is named after.
fn in_sysfs(path: &Path) -> Option<PathBuf> {
    let path = fs::canonicalize(path).unwrap_or(path.to_owned());
    let address = path
        .strip_prefix("/dev")
        .ok()?
        .to_str()?
        .strip_prefix("spidev")?;
    Some(format!("/sys/bus/spi/devices/spi{address}").into())
}

/// The part that the board's description names, unless that is written for spidev.
fn named_part(path: &Path) -> Option<&'static Part> {
    let alias = fs::read_to_string(in_sysfs(path)?.join("modalias")).ok()?;
    Part::named(alias.trim_end().strip_prefix("spi:")?)
}

/// Whether `path` stands for a chip rather than a dump.
pub fn is_device(path: &Path) -> bool {
    in_sysfs(path).is_some()
        || fs::metadata(path).is_ok_and(|file| file.file_type().is_char_device())
}

/// Adds the cure to a fault.
pub fn advised(fault: Fault) -> Error {
    let cure = match fault {
        Fault::Controller(errno) => &format!(
            "{}. It may need --max-message or another --speed",
            io::Error::from_raw_os_error(-errno)
        ),
        Fault::Silent => "check its power, its wiring and the pull-up on pin 1",
        Fault::Garbled => "check the wiring, or lower --speed",
        Fault::Busy | Fault::Timeout => "cycle its power",
        Fault::WriteDisabled => "tie it high. If a GPIO drives it, the driver has left that low",
        Fault::Locked(_) => "give --unlock",
        _ => return fault.into(),
    };
    anyhow!("{fault}: {cure}")
}

/// Explains why spidev does not have the device.
fn check_driver(path: &Path) -> Result<()> {
    let Some(folder) = in_sysfs(path).filter(|folder| folder.exists()) else {
        return Ok(());
    };
    let name = folder.file_name().unwrap_or_default().to_string_lossy();
    let hand_over = format!(
        "  echo spidev >{}/driver_override\n  echo {name} >/sys/bus/spi/drivers/spidev/bind",
        folder.display()
    );
    match fs::read_link(folder.join("driver")) {
        Ok(driver) if driver.ends_with("spidev") => Ok(()),
        Ok(driver) => bail!(
            "the driver {} has bound {name}. Unmount what is on it, and then:\n  echo {name} >{}/driver/unbind\n{hand_over}",
            driver.file_name().unwrap_or_default().to_string_lossy(),
            folder.display(),
        ),
        Err(_) => bail!("spidev has not bound {name}. Load that module, and then:\n{hand_over}"),
    }
}

/// Identifies the chip at `path`, which no other run of this program can use meanwhile.
pub fn open(path: &Path, bus: &Bus, access: Access) -> Result<Chip> {
    check_driver(path)?;
    let name = path.display();
    let device = Spidev::open(path).with_context(|| format!("cannot open {name}"))?;
    ensure!(
        is_device(path) && device.query_configuration().is_ok(),
        "{name} is no spidev device, as /dev/spidev0.0 is"
    );
    rustix::fs::flock(
        device.inner(),
        rustix::fs::FlockOperation::NonBlockingLockExclusive,
    )
    .map_err(|_| anyhow!("{name} is in use by another program"))?;
    let spi =
        Spi::new(device, bus).with_context(|| format!("cannot set the SPI mode of {name}"))?;

    let given = match access {
        Access::Read(part) => part,
        Access::Write => None,
    };
    let settings = Settings {
        presumed: given.or_else(|| named_part(path)).unwrap_or(&PARTS[0]),
        max_hz: bus.speed.unwrap_or(DEFAULT_HZ.min(spi.board_hz())),
        pin1: None,
        alternate_oscillator: false,
        read_only: matches!(access, Access::Read(_)),
        rescue: given.is_some(),
    };
    Chip::probe(spi, settings).map_err(|refusal| match refusal {
        Refusal::Failed(step, fault) => advised(fault).context(format!("cannot {step}")),
        Refusal::Stranger(_) => refusal.into(),
        Refusal::Damaged(_) | Refusal::OutOfReach => {
            anyhow!("{refusal}. To read the chip all the same, give --part")
        }
    })
}
