// SPDX-License-Identifier: GPL-2.0

//! The device-tree properties of one chip, SPI or two-wire, and the creation of a chip from them.

use kernel::{device::Device, prelude::*, str::CString};
use sim_common::{ImageFile, Node, Random};

use crate::{
    chip::{BoardOptions, Chip},
    faults::Monitor,
    medium::{image, ChipTemplate, Fill, Medium, RestrictedSectors},
    spec::{
        dis::{Checks, Checksum, Crc},
        Part, CONFIGURATION_BITS,
    },
};

/// The lowest `program-time-us`. A program cycle starts with a copy between the chip's buffers,
/// which takes up to 200 us (tXP).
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

/// The parsed device-tree properties of one chip.
pub(crate) struct ChipProperties {
    /// The description of the chip to create if there is no dump file. It is also used for the
    /// chips that the `swap new` command creates.
    pub(crate) template: ChipTemplate,
    restricted: RestrictedSectors,
    /// The path of the dump file.
    image: Option<CString>,
    seed: u32,
    options: BoardOptions,
}

impl ChipProperties {
    /// Parses `node`. Its `part` property must name one of `parts`, and defaults to the first.
    pub(crate) fn read<const N: usize>(node: &Node<'_>, parts: &'static [Part; N]) -> Result<Self> {
        let template = template(node, parts)?;
        Ok(Self {
            template,
            restricted: restricted(node, template.part)?,
            image: node.string(c"image")?,
            seed: node.number(c"seed", 0..=u32::MAX)?.unwrap_or(1),
            options: BoardOptions {
                program_us: program_time(node)?,
                busy_when_ignoring: node.has(c"busy-on-ignored-write"),
                pin_1_grounded: node.has(c"rb-tied-low"),
                pin_1_pulled_up: node.has(c"rb-pull-up"),
            },
        })
    }

    /// Loads the chip from its dump file, or creates a new chip if there is no file or the file is
    /// empty. Also returns the open file. The chip is boxed because each move of it would take
    /// another copy on the stack, which has only 8 KiB on 32-bit ARM.
    #[inline(never)]
    pub(crate) fn build(self, dev: &Device) -> Result<(KBox<Chip>, Option<ImageFile>)> {
        let mut random = Random::new(self.seed);
        let mut image = self
            .image
            .map(|path| ImageFile::open(dev, path))
            .transpose()?;
        let loaded = image
            .as_mut()
            .map(|file| image::load(file, dev, &self.template, &self.restricted));
        let mut medium = match loaded.transpose()?.flatten() {
            Some(medium) => medium,
            None => {
                let mut medium = Medium::new(&self.template, &self.restricted, &mut random)?;
                medium.dirty = Some(0..medium.bytes().len());
                medium
            }
        };
        check_program_time(dev, self.options, &medium)?;
        if let Some(file) = &mut image {
            medium.has_image = true;
            image::save(file, dev, &mut medium)?;
        }
        let monitor = Monitor::new(Some(dev));
        let chip = Chip::new(medium, self.options, monitor, random)?;
        Ok((KBox::new(chip, GFP_KERNEL)?, image))
    }
}

/// Checks `program-time-us` against the data sheet's maximum. The maximum depends on the chip's
/// grade, which is known only once the dump has been loaded.
fn check_program_time(dev: &Device, options: BoardOptions, medium: &Medium) -> Result {
    let limit = medium.part.max_program_us(medium.grade);
    match options.program_us {
        Some((least, most)) if least < MIN_PROGRAM_US || least > most || most > limit => {
            Err(Node::of(dev)?.invalid(
                c"program-time-us",
                fmt!("from {MIN_PROGRAM_US} to {limit}, the smaller first"),
            ))
        }
        _ => Ok(()),
    }
}

fn template<const N: usize>(node: &Node<'_>, parts: &'static [Part; N]) -> Result<ChipTemplate> {
    let part = node.choice(c"part", &parts.each_ref().map(|part| (part.name, part)))?;
    let default_for = ChipTemplate::default_for(part);
    let crc_initial = node.number(c"dis-crc-init", 0..=0xffff)?;
    let configuration = node.number(c"configuration", 0..=CONFIGURATION_BITS.into())?;
    Ok(ChipTemplate {
        part,
        id: node.bytes(c"device-id")?.unwrap_or(default_for.id),
        checks: Checks {
            checksum: node.choice(c"dis-checksum", &CHECKSUMS)?,
            crc: node.choice(c"dis-crc", &CRCS)?,
            crc_initial: crc_initial.map_or(default_for.checks.crc_initial, |value| value as u16),
            little_endian: node.has(c"dis-little-endian"),
        },
        fill: node.choice(c"fill", &FILLS)?,
        configuration: configuration.map_or(default_for.configuration, |value| value as u16),
    })
}

fn restricted(node: &Node<'_>, part: &Part) -> Result<RestrictedSectors> {
    let name = c"restricted-sectors";
    let mut restricted = RestrictedSectors::default();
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

/// Parses `program-time-us` into the shortest and the longest program time, in microseconds.
fn program_time(node: &Node<'_>) -> Result<Option<(u32, u32)>> {
    let name = c"program-time-us";
    match node.cells(name)?.as_deref() {
        None => Ok(None),
        Some(&[fixed]) => Ok(Some((fixed, fixed))),
        Some(&[least, most]) => Ok(Some((least, most))),
        Some(_) => Err(node.invalid(name, fmt!("one or two numbers"))),
    }
}
