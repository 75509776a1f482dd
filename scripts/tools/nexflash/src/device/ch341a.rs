// SPDX-License-Identifier: GPL-2.0

//! The core's SPI bus, on a CH341A programmer, over USB and without a kernel driver.
//!
//! The CH341A takes commands on one bulk endpoint, one command in each packet of up to 32 bytes. An
//! SPI packet clocks out its bytes, lowest bit first, and is answered on another endpoint by a
//! packet with the bytes that were clocked in. Chip select is a plain output, which a packet of its
//! own sets. Even the shortest packet takes microseconds on a full-speed bus, so the chip's delays
//! around chip select are always kept.

use std::time::{Duration, Instant};

use anyhow::{anyhow, bail, ensure, Context, Error, Result};
use nexflash::chip::spi::{Timing, Wire};
use nusb::{
    transfer::{Buffer, Bulk, EndpointDirection, In, Out, TransferError},
    DeviceInfo, Endpoint, ErrorKind, Interface, MaybeFuture,
};

use super::{
    fault::Fault,
    transport::{Clocks, Transport},
};

const VENDOR_ID: u16 = 0x1a86;
/// The product ID in the mode that has SPI. A jumper puts the CH341A into its serial mode instead.
const PRODUCT_ID: u16 = 0x5512;

const CONFIGURATION: u8 = 1;
const INTERFACE: u8 = 0;
const COMMAND_ENDPOINT: u8 = 0x02;
const ANSWER_ENDPOINT: u8 = 0x82;
const PACKET_SIZE: usize = 32;

/// The SPI clock, which is fixed. Its maker states no figure, and users report up to about this.
const CLOCK_HZ: u32 = 2_000_000;

/// The command that clocks out the rest of its packet.
const SPI_STREAM: u8 = 0xa8;
const SPI_BYTES_PER_PACKET: usize = PACKET_SIZE - 1;

/// The packet that chooses SPI with one data line each way. The setting belongs to the I2C command
/// AAh, and its low bits are an I2C clock that has no effect on SPI.
const SINGLE_SPI: [u8; 3] = [0xaa, 0x61, 0x00];

/// The command that sets the pins D0 to D5. Steps follow it, each with one bit for each pin.
const PIN_STREAM: u8 = 0xab;
const SET_LEVELS: u8 = 0x80;
const SET_OUTPUTS: u8 = 0x40;
const END_OF_STEPS: u8 = 0x20;

const ALL_PINS: u8 = 0x3f;
const CHIP_SELECT_PIN: u8 = 1 << 0;
const CLOCK_PIN: u8 = 1 << 3;
/// The step that raises chip select, with the clock low as in SPI mode 0.
const DESELECT: u8 = SET_LEVELS | (ALL_PINS & !CLOCK_PIN);
const SELECT: u8 = DESELECT & !CHIP_SELECT_PIN;

/// How long all transfers of one command may take. A sector needs a few milliseconds.
const TIMEOUT: Duration = Duration::from_secs(2);

/// A pause that shows that the CH341A holds no answer from an interrupted command.
const QUIET: Duration = Duration::from_millis(20);

/// More answers than an interrupted command can leave behind.
const MAX_STALE_ANSWERS: usize = 64;

const VOLTAGE_WARNING: &str = "warning: many CH341A boards drive 5 V on the data lines, even \
    where they supply 3.3 V. That can destroy a 3 V chip: measure /CS before you connect one";

/// Returns the CH341A programmers that are plugged in, without opening them.
pub fn find() -> Result<Vec<DeviceInfo>> {
    let devices = nusb::list_devices().wait();
    let is_ch341a =
        |device: &DeviceInfo| (device.vendor_id(), device.product_id()) == (VENDOR_ID, PRODUCT_ID);
    Ok(devices
        .context("cannot list the USB devices")?
        .filter(is_ch341a)
        .collect())
}

/// If a kernel driver has bound `device`, says how to unbind it.
#[cfg(target_os = "linux")]
fn describe_driver(device: &DeviceInfo) -> Option<String> {
    let folder = device.sysfs_path();
    let interface = format!(
        "{}:{CONFIGURATION}.{INTERFACE}",
        folder.file_name()?.to_str()?
    );
    let link = std::fs::read_link(folder.join(&interface).join("driver")).ok()?;
    // The driver usbfs stands for a program that has claimed the interface.
    let driver = link.file_name()?.to_str().filter(|&name| name != "usbfs")?;
    Some(format!(
        "the kernel's driver {driver} has bound the CH341A. Unbind it, as root:\n  \
         echo {interface} >/sys/bus/usb/drivers/{driver}/unbind"
    ))
}

#[cfg(not(target_os = "linux"))]
fn describe_driver(_: &DeviceInfo) -> Option<String> {
    None
}

/// Says why `device` cannot be opened or claimed, and what to do.
fn explain(device: &DeviceInfo, error: nusb::Error) -> Error {
    let in_use = "the CH341A is in use by another program";
    match error.kind() {
        ErrorKind::Busy => anyhow!(describe_driver(device).unwrap_or(in_use.into())),
        ErrorKind::PermissionDenied if cfg!(target_os = "linux") => anyhow!(
            "you may not use the CH341A. Copy 60-nexflash.rules to /etc/udev/rules.d and plug the \
             programmer in again, or run this command as root"
        ),
        ErrorKind::PermissionDenied => anyhow!(in_use),
        ErrorKind::Unsupported if cfg!(windows) => anyhow!(
            "the CH341A needs the driver WinUSB, which the program Zadig can install: {error}"
        ),
        _ => anyhow!("cannot open the CH341A: {error}"),
    }
}

fn claim(device: &DeviceInfo) -> Result<Interface, nusb::Error> {
    let device = device.open().wait()?;
    // macOS leaves a device unconfigured if it has no driver for it.
    if device.active_configuration().is_err() {
        device.set_configuration(CONFIGURATION).wait()?;
    }
    device.claim_interface(INTERFACE).wait()
}

/// Encodes the USB transfer that selects the chip and clocks out `bytes`. Only its last packet may
/// be short, because a short packet ends a transfer.
fn select_and_send(bytes: &[u8]) -> Vec<u8> {
    let mut packets = vec![PIN_STREAM, SELECT, END_OF_STEPS];
    packets.resize(PACKET_SIZE, 0);
    for piece in bytes.chunks(SPI_BYTES_PER_PACKET) {
        packets.push(SPI_STREAM);
        packets.extend(piece.iter().map(|byte| byte.reverse_bits()));
    }
    packets
}

/// Waits for the oldest transfer on `endpoint`, and returns its buffer.
fn complete<D: EndpointDirection>(
    endpoint: &mut Endpoint<Bulk, D>,
    deadline: Instant,
) -> Result<Buffer, Fault> {
    let timeout = deadline.saturating_duration_since(Instant::now());
    let completion = endpoint.wait_next_complete(timeout).ok_or(Fault::Stalled)?;
    match completion.status {
        Ok(()) => Ok(completion.buffer),
        Err(TransferError::Disconnected) => Err(Fault::Unplugged),
        Err(TransferError::Stall) => {
            // A halt lasts until the host clears it, also beyond the end of this program.
            cancel(endpoint)?;
            let _ = endpoint.clear_halt().wait();
            Err(Fault::Stalled)
        }
        Err(_) => Err(Fault::Nonsense),
    }
}

/// Cancels all transfers on `endpoint`, and waits until they have ended.
fn cancel<D: EndpointDirection>(endpoint: &mut Endpoint<Bulk, D>) -> Result<(), Fault> {
    endpoint.cancel_all();
    while endpoint.pending() > 0 {
        endpoint.wait_next_complete(TIMEOUT).ok_or(Fault::Stalled)?;
    }
    Ok(())
}

/// A CH341A that drives the chip's pins. Dropping it releases them.
pub struct Ch341a {
    commands: Endpoint<Bulk, Out>,
    answers: Endpoint<Bulk, In>,
    max_message: usize,
    /// The bytes that the latest command has clocked in, including those while it was sending.
    received: Vec<u8>,
}

impl Ch341a {
    /// Claims the only CH341A, for commands with `timing` and of at most `max_message` bytes.
    pub fn open(timing: Timing, max_message: usize) -> Result<Self> {
        ensure!(
            timing.send_hz >= CLOCK_HZ,
            "the CH341A has a fixed clock of about 2 MHz, so --speed cannot be lower"
        );
        let device = match &find()?[..] {
            [device] => device.clone(),
            [] => bail!(
                "no CH341A is plugged in. If one is, its jumper may be set for the serial mode. For a file of that name, write ./ch341a"
            ),
            several => bail!("{} CH341As are plugged in: leave only one", several.len()),
        };
        let interface = claim(&device).map_err(|error| explain(&device, error))?;
        let lacks_endpoint = "the device lacks an endpoint that a CH341A has";
        let mut ch341a = Self {
            commands: interface
                .endpoint(COMMAND_ENDPOINT)
                .context(lacks_endpoint)?,
            answers: interface
                .endpoint(ANSWER_ENDPOINT)
                .context(lacks_endpoint)?,
            max_message,
            received: Vec::new(),
        };
        eprintln!("{VOLTAGE_WARNING}");
        // The first try clears a halt that an earlier program has left.
        ch341a.restart().or_else(|_| ch341a.restart())?;
        Ok(ch341a)
    }

    /// Sends one packet that has no answer.
    fn send(&mut self, packet: &[u8]) -> Result<(), Fault> {
        self.commands.submit(packet.to_vec().into());
        complete(&mut self.commands, Instant::now() + TIMEOUT).map(drop)
    }

    /// Deselects the chip, and makes `pins` the outputs.
    fn set_outputs(&mut self, pins: u8) -> Result<(), Fault> {
        self.send(&[PIN_STREAM, DESELECT, SET_OUTPUTS | pins, END_OF_STEPS])
    }

    fn request_answer(&mut self) {
        let size = self.answers.max_packet_size();
        self.answers.submit(Buffer::new(size));
    }

    /// Reads the answers that an interrupted command has left. The CH341A takes no further command
    /// while it holds one.
    fn discard_answers(&mut self) -> Result<(), Fault> {
        for _ in 0..MAX_STALE_ANSWERS {
            self.request_answer();
            match complete(&mut self.answers, Instant::now() + QUIET) {
                Err(Fault::Stalled) => return cancel(&mut self.answers),
                result => result?,
            };
        }
        Err(Fault::Nonsense)
    }

    /// Clocks out `bytes` under one chip select, and puts as many into `self.received`.
    fn transfer(&mut self, bytes: &[u8]) -> Result<(), Fault> {
        // Each answer is a short packet, and so needs a transfer of its own. All are requested
        // first, because the CH341A stops until an answer has been fetched.
        let pieces = bytes.chunks(SPI_BYTES_PER_PACKET);
        pieces.clone().for_each(|_| self.request_answer());
        self.commands.submit(select_and_send(bytes).into());
        let deadline = Instant::now() + TIMEOUT;
        complete(&mut self.commands, deadline)?;
        self.received.clear();
        for piece in pieces {
            let answer = complete(&mut self.answers, deadline)?;
            if answer.len() != piece.len() {
                return Err(Fault::Nonsense);
            }
            self.received
                .extend(answer.iter().map(|byte| byte.reverse_bits()));
        }
        // The chip starts a program cycle only when chip select rises.
        self.send(&[PIN_STREAM, DESELECT, END_OF_STEPS])
    }
}

impl Drop for Ch341a {
    fn drop(&mut self) {
        // A CH341A that has left a transfer unfinished would only cost another time-out.
        if self.commands.pending() == 0 {
            let _ = self.set_outputs(0);
        }
    }
}

impl Wire for Ch341a {
    fn max_message(&self) -> usize {
        self.max_message
    }

    /// Ignores the timing: every grade allows the CH341A's clock, and `open` has checked `--speed`.
    fn exchange(
        &mut self,
        _: Timing,
        parts: &[&[u8]],
        response_len: usize,
    ) -> nexflash::Result<&mut [u8]> {
        let mut bytes = parts.concat();
        let sent = bytes.len();
        bytes.resize(sent + response_len, 0);
        self.transfer(&bytes)?;
        Ok(&mut self.received[sent..])
    }
}

impl Transport for Ch341a {
    fn clocks(&self) -> Clocks {
        Clocks {
            send_hz: CLOCK_HZ,
            receive_hz: CLOCK_HZ,
            edge_hz: None,
        }
    }

    fn restart(&mut self) -> Result<(), Fault> {
        cancel(&mut self.commands)?;
        cancel(&mut self.answers)?;
        self.discard_answers()?;
        self.send(&SINGLE_SPI)?;
        self.set_outputs(ALL_PINS)
    }
}
