// SPDX-License-Identifier: GPL-2.0

//! A chip as its node in the device tree describes it, on either bus.

use kernel::{device::Device, prelude::*, str::CString};
use sim_common::{ImageFile, Node, Random};

use crate::{
    chip::{Chip, Socket},
    faults::Ledger,
    medium::{image, Fill, Medium, Recipe, Restricted},
    spec::{
        dis::{Checks, Checksum, Crc},
        Part, CONFIGURATION_BITS,
    },
};

/// A cycle is never shorter than the transfer with which it starts.
const MIN_PROGRAM_US: u32 = 200;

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

pub(crate) struct Order {
    pub(crate) recipe: Recipe,
    restricted: Restricted,
    image: Option<CString>,
    seed: u32,
    socket: Socket,
}

impl Order {
    /// The first of `parts` is the default.
    pub(crate) fn read<const N: usize>(node: &Node<'_>, parts: &'static [Part; N]) -> Result<Self> {
        let recipe = recipe(node, parts)?;
        Ok(Self {
            recipe,
            restricted: restricted(node, recipe.part)?,
            image: node.string(c"image")?,
            seed: node.number(c"seed", 0..=u32::MAX)?.unwrap_or(1),
            socket: Socket {
                program_us: program_time(node)?,
                busy_when_ignoring: node.has(c"busy-on-ignored-write"),
                pin_1_grounded: node.has(c"rb-tied-low"),
                pin_1_pulled_up: node.has(c"rb-pull-up"),
            },
        })
    }

    /// The chip from the image file, or else a new one.
    #[inline(never)]
    pub(crate) fn fill(self, dev: &Device) -> Result<(Chip, Option<ImageFile>)> {
        let mut random = Random::new(self.seed);
        let mut image = self
            .image
            .map(|path| ImageFile::open(dev, path))
            .transpose()?;
        let loaded = image
            .as_mut()
            .map(|file| image::load(file, dev, &self.recipe, &self.restricted));
        let mut medium = match loaded.transpose()?.flatten() {
            Some(medium) => medium,
            None => {
                let mut medium = Medium::new(&self.recipe, &self.restricted, &mut random)?;
                medium.unsaved = Some(0..medium.bytes().len());
                medium
            }
        };
        check_program_time(dev, self.socket, &medium)?;
        if let Some(file) = &mut image {
            medium.has_image = true;
            image::save(file, dev, &mut medium)?;
        }
        let ledger = Ledger::new(Some(dev));
        Ok((Chip::new(medium, self.socket, ledger, random)?, image))
    }
}

/// The limit depends on the chip, which may come from the image.
fn check_program_time(dev: &Device, socket: Socket, medium: &Medium) -> Result {
    let limit = medium.part.max_program_us(medium.grade);
    match socket.program_us {
        Some((least, most)) if least < MIN_PROGRAM_US || least > most || most > limit => {
            Err(Node::of(dev)?.invalid(
                c"program-time-us",
                fmt!("from {MIN_PROGRAM_US} to {limit}, the smaller first"),
            ))
        }
        _ => Ok(()),
    }
}

fn recipe<const N: usize>(node: &Node<'_>, parts: &'static [Part; N]) -> Result<Recipe> {
    let part = node.choice(c"part", &parts.each_ref().map(|part| (part.name, part)))?;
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
            node.invalid(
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
        Some(_) => Err(node.invalid(name, fmt!("one or two numbers"))),
    }
}
