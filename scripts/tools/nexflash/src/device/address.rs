// SPDX-License-Identifier: GPL-2.0

//! Parses the argument that says where a chip is.

use std::{ffi::OsStr, path::Path};

use anyhow::{ensure, Result};

const DEFAULT_BAUD: u32 = 115_200;

/// The lowest baud rate. At 1,200 baud, a Pico and some Arduinos restart into their boot loader.
const MIN_BAUD: u32 = 2400;

/// Where a chip is.
#[derive(Debug, PartialEq)]
pub enum Address<'a> {
    /// `serprog:PORT` or `serprog:PORT:BAUD`.
    Serprog { port: &'a str, baud: u32 },
    /// `ch341a`.
    Ch341a,
    /// Any other argument: a spidev device, a GPIO device or a file.
    Path(&'a Path),
}

impl<'a> Address<'a> {
    /// Fails only for an argument that starts with `serprog:`.
    pub fn parse(argument: &'a Path) -> Result<Self> {
        if argument.as_os_str() == OsStr::new("ch341a") {
            return Ok(Self::Ch341a);
        }
        let Some(rest) = argument
            .to_str()
            .and_then(|text| text.strip_prefix("serprog:"))
        else {
            return Ok(Self::Path(argument));
        };
        // The names in /dev/serial/by-path contain colons, but never end in a colon and digits.
        let (port, baud) = match rest.rsplit_once(':') {
            Some((port, digits)) if digits.bytes().all(|byte| byte.is_ascii_digit()) => {
                (port, digits.parse().unwrap_or(0))
            }
            _ => (rest, DEFAULT_BAUD),
        };
        ensure!(
            !port.is_empty(),
            "name the serial port, as in serprog:/dev/ttyACM0. \"nexflash list\" shows the ports"
        );
        ensure!(
            baud >= MIN_BAUD,
            "give a baud rate of {MIN_BAUD} or more, as in serprog:{port}:{DEFAULT_BAUD}"
        );
        Ok(Self::Serprog { port, baud })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(text: &str) -> Result<Address<'_>> {
        Address::parse(Path::new(text))
    }

    #[test]
    fn a_port_may_contain_colons() {
        for port in ["COM3", "/dev/serial/by-path/pci-0000:00:14.0-usb-0:1:1.0"] {
            for (suffix, baud) in [("", 115_200), (":2000000", 2_000_000)] {
                let text = format!("serprog:{port}{suffix}");
                assert_eq!(parse(&text).unwrap(), Address::Serprog { port, baud });
            }
        }
    }

    #[test]
    fn a_missing_port_or_a_useless_baud_rate_is_refused() {
        for text in ["", ":9600", "p:", "p:0", "p:1200", "p:99999999999"] {
            assert!(parse(&format!("serprog:{text}")).is_err(), "{text}");
        }
    }

    #[test]
    fn a_folder_in_front_makes_a_path() {
        assert_eq!(parse("ch341a").unwrap(), Address::Ch341a);
        for text in ["./ch341a", "ch341a/", "ch341a.dump", "./serprog:1"] {
            assert_eq!(parse(text).unwrap(), Address::Path(Path::new(text)));
        }
    }
}
