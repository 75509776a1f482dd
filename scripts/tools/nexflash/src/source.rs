// SPDX-License-Identifier: GPL-2.0

//! Opens the SOURCE argument of `info`, `unpack` and `verify`: a chip, a dump or an image.

use std::path::Path;

use anyhow::{Error, Result};
use nexflash::{chip::Status, dis::Restricted, sector::Sector};

use crate::{
    cli::SourceOptions,
    device,
    dump::Dump,
    input::{Input, Kind},
};

/// The sectors of a chip, read from the chip itself or from a dump.
pub struct Sectors {
    pub dump: Dump,
    /// The sectors that the factory has marked as defective. Empty if `restricted_error` is set.
    pub restricted: Restricted,
    /// Why the list of defective sectors is unknown: the dump has no device information sector
    /// (DIS), and too few tag bytes to show them.
    pub restricted_error: Option<Error>,
    /// The status register, if a chip that has one was read.
    pub status: Option<Status>,
    /// The sectors whose bits changed from one read to the next.
    pub unstable: Vec<Sector>,
    /// Whether the data may be incomplete or wrong, for a reason that a warning has named.
    pub is_incomplete: bool,
}

/// What a SOURCE argument holds.
pub enum Source {
    Sectors(Box<Sectors>),
    /// The contents of an MTD device of any kind.
    Image(Input),
}

impl Source {
    /// Reads the chip or the file at `path`. A chip is read `passes` times, and is not changed.
    pub fn open(path: &Path, options: &SourceOptions, passes: u8) -> Result<Self> {
        let part = options.part.part;
        if device::is_device(path) {
            let chip = device::read_chip(path, &options.bus, &options.two_wire, part, passes)?;
            let reading = chip.reading;
            if let Some(error) = reading.interruption {
                if reading.dump.cut_short {
                    return Err(error);
                }
                eprintln!(
                    "warning: the chip was read only once, so its data is unverified: {error:#}"
                );
            }
            return Ok(Self::Sectors(Box::new(Sectors {
                is_incomplete: reading.dump.unverified,
                dump: reading.dump,
                restricted: chip.restricted,
                restricted_error: None,
                status: chip.status,
                unstable: reading.unstable,
            })));
        }

        let input = Input::read(path)?;
        // Other firmware may have kept a file system in sectors without tags.
        let is_stated_dump = options.dump_options.order.is_some();
        if !is_stated_dump && input.kind() == Kind::Image {
            return Ok(Self::Image(input));
        }
        let dump = input.to_dump(part, &options.dump_options)?;
        let given = options.dump_options.restricted.as_deref();
        let (restricted, restricted_error) = match dump.restricted(given) {
            Err(error) if given.is_none() => (Restricted::NONE, Some(error)),
            result => (result?, None),
        };
        Ok(Self::Sectors(Box::new(Sectors {
            is_incomplete: dump.is_incomplete(),
            dump,
            restricted,
            restricted_error,
            status: None,
            unstable: Vec::new(),
        })))
    }
}
