// SPDX-License-Identifier: GPL-2.0

//! Opens a spidev or GPIO device, and probes the chip behind it.

use std::{
    fs,
    os::unix::fs::FileTypeExt,
    path::{Path, PathBuf},
};

use anyhow::{anyhow, bail, ensure, Context, Result};
use nexflash::{
    chip::{
        self,
        nxs::{self, Nxs, Wires},
        spi::{self, Options},
        ProbeError, Settings,
    },
    part::{self, Part},
};
use spidev::Spidev;

use super::{
    advice::with_bus_advice,
    gpio::{Gpio, Lines},
    spi::Spi,
    system::System,
};
use crate::cli::{SpiOptions, TwoWireOptions};

/// The default SPI clock, which is slow enough for jumper wires.
const DEFAULT_HZ: u32 = 4_000_000;

/// The driver core's SPI protocol layer, on spidev.
pub type Link = spi::Spi<System, Spi>;
/// A probed NX25F chip on spidev.
pub type Chip = chip::Chip<Link>;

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

/// Maps `/dev/spidevB.C` to the sysfs directory of its SPI device. Returns `None` for other paths.
fn sysfs_path(path: &Path) -> Option<PathBuf> {
    let path = fs::canonicalize(path).unwrap_or(path.to_owned());
    let address = path
        .strip_prefix("/dev")
        .ok()?
        .to_str()?
        .strip_prefix("spidev")?;
    Some(format!("/sys/bus/spi/devices/spi{address}").into())
}

/// Returns the NexFlash part that the device tree names for this SPI device, if it names one.
fn named_part(path: &Path) -> Option<&'static Part> {
    let alias = fs::read_to_string(sysfs_path(path)?.join("modalias")).ok()?;
    Part::named(alias.trim_end().strip_prefix("spi:")?)
}

/// Returns true if `path` is a device through which a chip is reached, and false for a dump file.
pub fn is_device(path: &Path) -> bool {
    sysfs_path(path).is_some()
        || fs::metadata(path).is_ok_and(|file| file.file_type().is_char_device())
}

/// Returns true if `path` is a GPIO character device, such as `/dev/gpiochip0`.
pub fn is_gpio(path: &Path) -> bool {
    gpiocdev::chip::is_chip(path).is_ok()
}

/// Fails if the SPI device exists but spidev is not bound to it. The error lists the commands that
/// bind spidev.
fn check_driver(path: &Path) -> Result<()> {
    let Some(folder) = sysfs_path(path).filter(|folder| folder.exists()) else {
        return Ok(());
    };
    let name = folder.file_name().unwrap_or_default().to_string_lossy();
    let bind_commands = format!(
        "  echo spidev >{}/driver_override\n  echo {name} >/sys/bus/spi/drivers/spidev/bind",
        folder.display()
    );
    match fs::read_link(folder.join("driver")) {
        Ok(driver) if driver.ends_with("spidev") => Ok(()),
        Ok(driver) => bail!(
            "the driver {} has bound {name}. Unmount what is on it, and then:\n  echo {name} >{}/driver/unbind\n{bind_commands}",
            driver.file_name().unwrap_or_default().to_string_lossy(),
            folder.display(),
        ),
        Err(_) => bail!("spidev has not bound {name}. Load that module, and then:\n{bind_commands}"),
    }
}

/// Probes the chip on the spidev device at `path`. An `flock` keeps other instances of this program
/// out until the chip is dropped.
pub fn open(path: &Path, bus: &SpiOptions, access: Access) -> Result<Chip> {
    ensure!(
        !is_gpio(path),
        "only info, dump, unpack and verify work on two wires: a write that is preempted corrupts its sector. The driver nx26f can write"
    );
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

    let options = Options {
        max_hz: bus.speed.unwrap_or(DEFAULT_HZ.min(spi.board_hz())),
        pin1: None,
        alternate_oscillator: false,
    };
    probe(
        Link::new(System::new(), spi, options),
        access,
        named_part(path),
    )
}

/// Probes a two-wire chip on the GPIO device at `path`, read-only, with a clock of `hz`.
pub fn open_two_wire(
    path: &Path,
    hz: u32,
    wiring: &TwoWireOptions,
    part: Option<&'static Part>,
) -> Result<chip::Chip<Nxs<System, Gpio>>> {
    let (Some(sck), Some(sio)) = (wiring.sck, wiring.sio) else {
        bail!("give the numbers of the two lines, as --sck 17 --sio 27");
    };
    ensure!(sck != sio, "--sck and --sio must be different lines");
    ensure!(
        nxs::CLOCKS_HZ.contains(&hz),
        "on two wires, --speed is 4M at most"
    );
    let wires = Wires::new(Lines::claim(path, sck, sio)?, hz, wiring.max_low);
    let link = Nxs::new(System::new(), Gpio(wires), wiring.address)?;
    probe(link, Access::Read(part), None)
}

/// Identifies the chip behind `link`, and adds advice to a failure. `named` is the part that the
/// device tree names.
fn probe<L: chip::Link>(
    link: L,
    access: Access,
    named: Option<&'static Part>,
) -> Result<chip::Chip<L>> {
    let given = match access {
        Access::Read(part) => part,
        Access::Write => None,
    };
    if let Some(part) = given.filter(|part| part.bus != L::BUS) {
        bail!("an {part} is for the other bus: an NX25F needs spidev, and an NX26F a GPIO device");
    }
    let settings = Settings {
        presumed: given.or(named).unwrap_or(Part::default_for(L::BUS)),
        read_only: matches!(access, Access::Read(_)),
        rescue: given.is_some(),
    };
    chip::Chip::probe(link, settings).map_err(|probe_error| match probe_error {
        ProbeError::Failed(step, error) if L::BUS == part::Bus::Spi && probe_error.is_unanswered() => {
            anyhow!(
                "cannot {step}: {}. If the controller drops chip select between transfers, give it a GPIO in cs-gpios",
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
