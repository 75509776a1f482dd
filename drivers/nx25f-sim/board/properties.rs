// SPDX-License-Identifier: GPL-2.0

//! The simulator's node in the device tree.

use core::ops::RangeInclusive;

use flash_abstractions::spi::controller::{DelaySupport, Limits};
use kernel::{device::Device, prelude::*, str::CString};

use crate::{
    chip::Socket,
    medium::{Fill, Medium, Recipe, Restricted},
    plumbing::{Nanos, Node, MICROSECOND},
    sheet::{
        dis::{Checks, Checksum, Crc},
        Part, CONFIGURATION_BITS, PARTS,
    },
    wiring::Manners,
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
        let node = Node::of(dev)?;
        let recipe = recipe(&node)?;
        Ok(Self {
            recipe,
            restricted: restricted(&node, recipe.part)?,
            image: node.string(c"image")?,
            seed: node.number(c"seed", 0..=u32::MAX)?.unwrap_or(1),
            socket: Socket {
                program_us: program_time(&node)?,
                busy_when_ignoring: node.has(c"busy-on-ignored-write"),
                pin_1_grounded: node.has(c"rb-tied-low"),
                pin_1_pulled_up: node.has(c"rb-pull-up"),
            },
            limits: limits(&node)?,
            manners: manners(&node)?,
        })
    }

    /// Checks what depends on the chip, which may come from the image.
    pub(crate) fn check_program_time(&self, dev: &Device, medium: &Medium) -> Result {
        let limit = medium.part.max_program_us(medium.grade);
        match self.socket.program_us {
            Some((least, most)) if least < MIN_PROGRAM_US || least > most || most > limit => {
                Err(Node::of(dev)?.refuse(
                    c"program-time-us",
                    fmt!("from {MIN_PROGRAM_US} to {limit}, the smaller first"),
                ))
            }
            _ => Ok(()),
        }
    }
}

fn recipe(node: &Node<'_>) -> Result<Recipe> {
    let part = node.choice(c"part", &PARTS.each_ref().map(|part| (part.name, part)))?;
    let usual = Recipe::usual(part);
    let crc_initial = node.number(c"dis-crc-init", 0..=0xffff)?;
    let configuration = node.number(c"configuration", 0..=CONFIGURATION_BITS.into())?;
    Ok(Recipe {
        part,
        id: node.bytes(c"device-id")?.unwrap_or(usual.id),
        checks: Checks {
            checksum: node.choice(c"dis-checksum", &CHECKSUMS)?,
            crc: node.choice(c"dis-crc", &CRCS)?,
            crc_initial: crc_initial.map_or(usual.checks.crc_initial, |value| value as u16),
            little_endian: node.has(c"dis-little-endian"),
        },
        fill: node.choice(c"fill", &FILLS)?,
        configuration: configuration.map_or(usual.configuration, |value| value as u16),
    })
}

fn restricted(node: &Node<'_>, part: &Part) -> Result<Restricted> {
    let name = c"restricted-sectors";
    let mut restricted = Restricted::default();
    for sector in node.cells(name)?.unwrap_or_default() {
        restricted.add(part, sector).map_err(|_| {
            let (most, last) = (part.max_restricted, part.sectors - 1);
            node.refuse(
                name,
                fmt!("up to {most} different sectors from 0 to {last}"),
            )
        })?;
    }
    Ok(restricted)
}

fn program_time(node: &Node<'_>) -> Result<Option<(u32, u32)>> {
    let name = c"program-time-us";
    match node.cells(name)?.as_deref() {
        None => Ok(None),
        Some(&[fixed]) => Ok(Some((fixed, fixed))),
        Some(&[least, most]) => Ok(Some((least, most))),
        Some(_) => Err(node.refuse(name, fmt!("one or two numbers"))),
    }
}

fn limits(node: &Node<'_>) -> Result<Limits> {
    let size = |name| -> Result<usize> {
        Ok(node
            .number(name, 1..=u32::MAX)?
            .map_or(usize::MAX, |size| size as usize))
    };
    let (slowest, fastest) = SPEEDS_HZ.into_inner();
    let min_speed_hz = node.number(c"min-speed-hz", SPEEDS_HZ)?.unwrap_or(slowest);
    Ok(Limits {
        min_speed_hz,
        max_speed_hz: node
            .number(c"max-speed-hz", min_speed_hz..=fastest)?
            .unwrap_or(fastest),
        max_transfer_size: size(c"max-transfer-size")?,
        max_message_size: size(c"max-message-size")?,
        half_duplex: node.has(c"half-duplex"),
    })
}

fn manners(node: &Node<'_>) -> Result<Manners> {
    Ok(Manners {
        instant_wire: node.has(c"instant-wire"),
        message_cost: Nanos::from(node.number(c"message-time-us", 0..=1000)?.unwrap_or(0))
            * MICROSECOND,
        device_clock: node.has(c"device-clock"),
        delays: node.choice(c"select-delays", &DELAYS)?,
        low_percent: node.number(c"clock-low-percent", 10..=90)?.unwrap_or(50),
    })
}
