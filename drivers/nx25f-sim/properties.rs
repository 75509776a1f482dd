// SPDX-License-Identifier: GPL-2.0

//! The simulator's node in the device tree.

use core::ops::RangeInclusive;

use flash_abstractions::spi::controller::{DelaySupport, Limits};
use kernel::{
    device::{property::FwNode, Device},
    fmt,
    prelude::*,
    str::CString,
};

use crate::{
    bus::Manners,
    chip::Socket,
    dis::{Checks, Checksum, Crc, DeviceId},
    grade::Grade,
    medium::{Fill, Recipe, Restricted, CONFIGURATION_BITS},
};

/// A cycle is never shorter than the transfer with which it starts.
const MIN_PROGRAM_US: u32 = 200;

const SPEEDS_HZ: RangeInclusive<u32> = 1_000..=50_000_000;

const CHECKSUMS: [(&str, Checksum); 4] = [
    ("bytes", Checksum::Bytes),
    ("words", Checksum::Words),
    ("swapped-words", Checksum::SwappedWords),
    ("unknown", Checksum::Unknown),
];

const CRCS: [(&str, Crc); 3] = [
    ("msb-first", Crc::MsbFirst),
    ("lsb-first", Crc::LsbFirst),
    ("unknown", Crc::Unknown),
];

const FILLS: [(&str, Fill); 3] = [
    ("blank", Fill::Blank),
    ("pattern", Fill::Pattern),
    ("foreign", Fill::Foreign),
];

const DELAYS: [(&str, DelaySupport); 3] = [
    ("any", DelaySupport::Any),
    ("cycles", DelaySupport::Cycles),
    ("none", DelaySupport::None),
];

pub(crate) struct Properties {
    pub(crate) recipe: Recipe,
    pub(crate) restricted: Restricted,
    pub(crate) image: Option<CString>,
    pub(crate) seed: u32,
    pub(crate) socket: Socket,
    pub(crate) limits: Limits,
    pub(crate) manners: Manners,
}

impl Properties {
    #[inline(never)]
    pub(crate) fn read(dev: &Device) -> Result<Self> {
        let node = Node(dev, dev.fwnode().ok_or(ENODEV)?);
        Ok(Self {
            recipe: node.recipe()?,
            restricted: node.restricted()?,
            image: node.string(c"image")?,
            seed: node.number(c"seed", 0..=u32::MAX)?.unwrap_or(1),
            socket: Socket {
                program_us: node.program_time()?,
                pin_1_grounded: node.1.property_present(c"rb-tied-low"),
                pin_1_pulled_up: node.1.property_present(c"rb-pull-up"),
            },
            limits: node.limits()?,
            manners: node.manners()?,
        })
    }

    /// Checks what depends on the chip, which may come from the image.
    pub(crate) fn check_program_time(&self, dev: &Device, grade: &Grade) -> Result {
        let limit = grade.max_program_us;
        match self.socket.program_us {
            Some((least, most)) if least < MIN_PROGRAM_US || least > most || most > limit => {
                Err(refuse(
                    dev,
                    c"program-time-us",
                    fmt!("from {MIN_PROGRAM_US} to {limit}, the smaller first"),
                ))
            }
            _ => Ok(()),
        }
    }
}

fn refuse(dev: &Device, name: &CStr, rule: fmt::Arguments<'_>) -> Error {
    dev_err!(dev, "{} must be {}\n", name, rule);
    EINVAL
}

struct Node<'a>(&'a Device, &'a FwNode);

impl Node<'_> {
    fn recipe(&self) -> Result<Recipe> {
        let usual = Recipe::default();
        let crc_initial = self.number(c"dis-crc-init", 0..=0xffff)?;
        let configuration = self.number(c"configuration", 0..=CONFIGURATION_BITS.into())?;
        Ok(Recipe {
            id: self.device_id()?.unwrap_or(usual.id),
            checks: Checks {
                checksum: self.choice(c"dis-checksum", &CHECKSUMS)?,
                crc: self.choice(c"dis-crc", &CRCS)?,
                crc_initial: crc_initial.map_or(usual.checks.crc_initial, |value| value as u16),
                little_endian: self.1.property_present(c"dis-little-endian"),
            },
            fill: self.choice(c"fill", &FILLS)?,
            configuration: configuration.map_or(usual.configuration, |value| value as u16),
        })
    }

    fn device_id(&self) -> Result<Option<DeviceId>> {
        let name = c"device-id";
        if !self.1.property_present(name) {
            return Ok(None);
        }
        if self.1.property_count_elem::<u8>(name) != Ok(size_of::<DeviceId>()) {
            return Err(refuse(self.0, name, fmt!("6 bytes")));
        }
        self.1.property_read(name).required_by(self.0).map(Some)
    }

    fn restricted(&self) -> Result<Restricted> {
        let name = c"restricted-sectors";
        let mut restricted = Restricted::default();
        for sector in self.cells(name)?.unwrap_or_default() {
            restricted
                .add(sector)
                .map_err(|_| refuse(self.0, name, fmt!("{}", Restricted::RULE)))?;
        }
        Ok(restricted)
    }

    fn program_time(&self) -> Result<Option<(u32, u32)>> {
        let name = c"program-time-us";
        match self.cells(name)?.as_deref() {
            None => Ok(None),
            Some(&[fixed]) => Ok(Some((fixed, fixed))),
            Some(&[least, most]) => Ok(Some((least, most))),
            Some(_) => Err(refuse(self.0, name, fmt!("one or two numbers"))),
        }
    }

    fn limits(&self) -> Result<Limits> {
        let size = |name| -> Result<usize> {
            Ok(self
                .number(name, 1..=u32::MAX)?
                .map_or(usize::MAX, |size| size as usize))
        };
        let (slowest, fastest) = SPEEDS_HZ.into_inner();
        let min_speed_hz = self.number(c"min-speed-hz", SPEEDS_HZ)?.unwrap_or(slowest);
        Ok(Limits {
            min_speed_hz,
            max_speed_hz: self
                .number(c"max-speed-hz", min_speed_hz..=fastest)?
                .unwrap_or(fastest),
            max_transfer_size: size(c"max-transfer-size")?,
            max_message_size: size(c"max-message-size")?,
            half_duplex: self.1.property_present(c"half-duplex"),
        })
    }

    fn manners(&self) -> Result<Manners> {
        Ok(Manners {
            instant_wire: self.1.property_present(c"instant-wire"),
            device_clock: self.1.property_present(c"device-clock"),
            delays: self.choice(c"select-delays", &DELAYS)?,
            low_percent: self.number(c"clock-low-percent", 10..=90)?.unwrap_or(50),
        })
    }

    fn cells(&self, name: &CStr) -> Result<Option<KVec<u32>>> {
        if !self.1.property_present(name) {
            return Ok(None);
        }
        match self.1.property_count_elem::<u32>(name) {
            Ok(0) | Err(ENODATA) => Ok(Some(KVec::new())),
            Ok(count) => self
                .1
                .property_read_array_vec(name, count)?
                .required_by(self.0)
                .map(Some),
            Err(_) => Err(refuse(self.0, name, fmt!("made of 32-bit cells"))),
        }
    }

    fn number(&self, name: &CStr, range: RangeInclusive<u32>) -> Result<Option<u32>> {
        match self.cells(name)?.as_deref() {
            None => Ok(None),
            Some(&[number]) if range.contains(&number) => Ok(Some(number)),
            Some(_) => {
                let (least, most) = range.into_inner();
                Err(refuse(
                    self.0,
                    name,
                    fmt!("one number from {least} to {most}"),
                ))
            }
        }
    }

    fn string(&self, name: &CStr) -> Result<Option<CString>> {
        if !self.1.property_present(name) {
            return Ok(None);
        }
        let string = self.1.property_read(name).optional();
        string
            .map(Some)
            .ok_or_else(|| refuse(self.0, name, fmt!("a string")))
    }

    /// The first of `choices` is the default.
    fn choice<T: Copy, const N: usize>(&self, name: &CStr, choices: &[(&str, T); N]) -> Result<T> {
        let given = self.string(name)?;
        let fits = |word: &str| {
            given
                .as_ref()
                .is_none_or(|given| given.to_bytes() == word.as_bytes())
        };
        let found = choices.iter().find(|(word, _)| fits(word));
        found.map(|(_, value)| *value).ok_or_else(|| {
            refuse(
                self.0,
                name,
                fmt!("one of {:?}", choices.map(|(word, _)| word)),
            )
        })
    }
}
