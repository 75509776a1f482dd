// SPDX-License-Identifier: GPL-2.0

//! The two-wire bus of the NX26F parts, on two lines of a GPIO character device.
//!
//! A process can be preempted while the clock line SCK is low, which resets the chip. The core
//! detects that and repeats a read. An interrupted write would corrupt its sector, so the tool only
//! reads on this bus.

use std::{io, path::Path};

use anyhow::{anyhow, bail, ensure, Result};
use gpiocdev::{
    line::{Bias, Value},
    request::Config,
    Error, Request,
};
use nexflash::{
    chip::{
        self,
        nxs::{self, BusAccess, Nxs, Pins, Wires},
    },
    host::Time,
    part::Part,
};

use super::{
    probe::{probe, Access},
    system::{controller_error, System},
};
use crate::cli::TwoWireOptions;

/// The claimed GPIO lines for the clock (SCK) and for data (SIO).
pub struct Lines {
    sck: Request,
    sio: Request,
    /// The line settings that make `sio` an input with a pull-up.
    input: Config,
    /// Whether `sio` is currently an input.
    is_input: bool,
    system: System,
}

fn errno(error: &Error) -> Option<i32> {
    match error {
        Error::Os(errno) | Error::Uapi(_, gpiocdev_uapi::Error::Os(errno)) => Some(errno.0),
        _ => None,
    }
}

fn gpio_error(error: Error) -> nexflash::Error {
    controller_error(errno(&error))
}

impl Lines {
    /// Claims lines `sck` and `sio` of the GPIO device at `path`, with SCK low and SIO as an input.
    pub fn claim(path: &Path, sck: u32, sio: u32) -> Result<Self> {
        let claim = |line: u32, config: &Config| {
            let mut builder = Request::builder();
            let request = builder.with_config(config.clone()).on_chip(path);
            request.with_consumer("nexflash").request().map_err(|error| {
                let name = path.display();
                match errno(&error).map(|errno| io::Error::from_raw_os_error(errno).kind()) {
                    Some(io::ErrorKind::ResourceBusy) => anyhow!("line {line} of {name} is in use. If the driver nx26f has it, unmount what is on its chips, and unload that"),
                    Some(io::ErrorKind::InvalidInput) => anyhow!("{name} has no line {line} that this program can use, which takes Linux 5.10"),
                    _ => anyhow!("cannot claim line {line} of {name}: {error}"),
                }
            })
        };
        let (mut output, mut input) = (Config::default(), Config::default());
        output.with_line(sck).as_output(Value::Inactive);
        input.with_line(sio).as_input().with_bias(Bias::PullUp);
        Ok(Self {
            sck: claim(sck, &output)?,
            sio: claim(sio, &input)?,
            input,
            is_input: true,
            system: System::new(),
        })
    }
}

impl Time for Lines {
    fn now_ns(&self) -> u64 {
        self.system.now_ns()
    }

    fn sleep_us(&mut self, micros: u32) {
        self.system.sleep_us(micros);
    }
}

impl Pins for Lines {
    type Guard = ();

    fn guard(&self) {}

    fn set_clock(&mut self, high: bool) -> nexflash::Result {
        self.sck.set_lone_value(high.into()).map_err(gpio_error)
    }

    fn set_data(&mut self, level: Option<bool>) -> nexflash::Result {
        match (level, self.is_input) {
            (Some(level), false) => self.sio.set_lone_value(level.into()),
            (Some(level), true) => self
                .sio
                .reconfigure(self.input.clone().as_output(level.into())),
            (None, _) => self.sio.reconfigure(&self.input),
        }
        .map_err(gpio_error)?;
        self.is_input = level.is_none();
        Ok(())
    }

    fn data(&mut self) -> nexflash::Result<bool> {
        self.sio.lone_value().map(bool::from).map_err(gpio_error)
    }

    fn spin_ns(&mut self, nanos: u32) {
        let end = self.now_ns() + u64::from(nanos);
        while self.now_ns() < end {}
    }
}

/// A two-wire bus that this process owns alone, so that access needs no lock.
pub struct Gpio(pub Wires<Lines>);

impl BusAccess for Gpio {
    type Pins = Lines;

    fn with_wires<T>(&mut self, work: impl FnOnce(&mut Wires<Lines>) -> T) -> T {
        work(&mut self.0)
    }
}

/// Returns true if `path` is a GPIO character device, such as `/dev/gpiochip0`.
pub fn is_gpio(path: &Path) -> bool {
    gpiocdev::chip::is_chip(path).is_ok()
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
    probe(link, Access::Read(part), None, "")
}
