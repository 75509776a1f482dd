// SPDX-License-Identifier: GPL-2.0

//! A serial port, as a stream of bytes whose every wait has a bound.

use std::{
    io::{self, ErrorKind},
    time::Duration,
};

use anyhow::{anyhow, Context, Result};
use serial2::SerialPort;

use super::fault::Fault;

/// How long the operating system may take to accept one command.
const WRITE_TIMEOUT: Duration = Duration::from_secs(2);

/// The line to a serprog programmer.
pub trait Port {
    fn send(&mut self, bytes: &[u8]) -> Result<(), Fault>;

    /// Waits for at least one byte, and returns how many it has put into `into`. Fails with
    /// [`Fault::Stalled`] after `timeout`.
    fn receive(&mut self, into: &mut [u8], timeout: Duration) -> Result<usize, Fault>;

    /// Drops the bytes that the programmer has not taken yet.
    fn discard_output(&mut self);
}

/// Opens the port `name` with 8 data bits, no parity and no flow control. Other instances of this
/// program are kept out until the port is dropped.
pub fn open(name: &str, baud: u32) -> Result<SerialPort> {
    let in_use = || anyhow!("{name} is in use by another program");
    // The settings stay as they are until the lock is held, since another program may depend on them.
    let mut port =
        SerialPort::open(name, serial2::KeepSettings).map_err(|error| match error.kind() {
            ErrorKind::ResourceBusy => in_use(),
            // Windows lets only one program open a port, and denies access to the others.
            ErrorKind::PermissionDenied if cfg!(windows) => in_use(),
            ErrorKind::PermissionDenied => anyhow!(
                "you may not use {name}: join the group that owns it, which is often dialout, and log in again"
            ),
            _ => anyhow!("cannot open {name} as a serial port: {error}. \"nexflash list\" shows the ports"),
        })?;
    #[cfg(unix)]
    rustix::fs::flock(&port, rustix::fs::FlockOperation::NonBlockingLockExclusive)
        .map_err(|_| in_use())?;
    configure(&mut port, baud).with_context(|| format!("cannot set {name} to {baud} baud"))?;
    // A Pico sends nothing until DTR is set. A pseudo-terminal has no such line, and fails here.
    let _ = port.set_dtr(true);
    Ok(port)
}

fn configure(port: &mut SerialPort, baud: u32) -> io::Result<()> {
    let mut settings = port.get_configuration()?;
    settings.set_raw();
    settings.set_baud_rate(baud)?;
    port.set_configuration(&settings)?;
    port.set_write_timeout(WRITE_TIMEOUT)
}

/// Each system has other error numbers for a port that has gone, and an open port has no other
/// cause to fail.
fn to_fault(error: io::Error) -> Fault {
    match error.kind() {
        ErrorKind::TimedOut => Fault::Stalled,
        // Another program has taken the bytes that had just arrived.
        ErrorKind::WouldBlock => Fault::Nonsense,
        _ => Fault::Unplugged,
    }
}

impl Port for SerialPort {
    fn discard_output(&mut self) {
        // A failure means that the port has gone, and its output with it.
        let _ = self.discard_output_buffer();
    }

    fn send(&mut self, bytes: &[u8]) -> Result<(), Fault> {
        self.write_all(bytes).map_err(to_fault)
    }

    fn receive(&mut self, into: &mut [u8], timeout: Duration) -> Result<usize, Fault> {
        self.set_read_timeout(timeout).map_err(to_fault)?;
        loop {
            match self.read(into) {
                Ok(0) => return Err(Fault::Unplugged),
                Err(error) if error.kind() == ErrorKind::Interrupted => (),
                result => return result.map_err(to_fault),
            }
        }
    }
}
