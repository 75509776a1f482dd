// SPDX-License-Identifier: GPL-2.0

//! The table of Atmel and Microchip SoCs, and how their boot ROMs differ.

use std::fmt;

use anyhow::{Context, Result};

use crate::pmecc::EccMask;

/// The properties of a boot ROM that reads the NAND boot header.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct BootRom {
    /// The largest code that the ROM loads, in bytes.
    pub max_code: usize,
    /// The largest code, in bytes, that a source confirms the ROM to load. Larger code, up to
    /// `max_code`, draws a warning.
    pub confirmed_code: usize,
    /// The mask that the SoC's PMECC XORs into the ECC bytes.
    pub mask: EccMask,
    /// Whether a source confirms the SoC's ECC mask. If not, the mask is inferred from the kernel's
    /// PMECC driver.
    pub mask_confirmed: bool,
}

impl BootRom {
    /// Returns a warning if no source confirms that the ROM loads code of `size` bytes.
    pub fn size_warning(self, size: usize) -> Option<String> {
        let confirmed = self.confirmed_code;
        (size > confirmed).then(|| {
            format!(
                "at91bootstrap keeps to {confirmed} bytes on this SoC, and no source confirms that \
                 the ROM loads {size}"
            )
        })
    }
}

/// One SoC, or a family that boots alike.
#[derive(Debug, PartialEq)]
pub struct Soc {
    /// The name that `--soc` takes.
    pub name: &'static str,
    /// The strings that identify the SoC in the `compatible` property of a device tree's root.
    pub compatibles: &'static [&'static str],
    /// The boot ROM, or `None` if the SoC does not use the NAND boot header.
    pub rom: Option<BootRom>,
}

/// The ROM of the SAM9x5 family. The SRAM has 32 KiB, of which the ROM is assumed to use 8 KiB.
pub const SAM9X5_ROM: BootRom = BootRom {
    max_code: 24 * 1024 - 1,
    confirmed_code: 23_000,
    mask: EccMask::Plain,
    mask_confirmed: true,
};

const SAM9X60_ROM: BootRom = BootRom {
    max_code: 32 * 1024,
    confirmed_code: 32 * 1024,
    mask: EccMask::Plain,
    mask_confirmed: false,
};

const SAMA5D3_ROM: BootRom = BootRom {
    max_code: 64 * 1024,
    confirmed_code: 64 * 1024,
    mask: EccMask::Plain,
    mask_confirmed: true,
};

const SAMA5D4_ROM: BootRom = BootRom {
    max_code: 64 * 1024,
    confirmed_code: 64 * 1024,
    mask: EccMask::ErasedIsValid,
    mask_confirmed: true,
};

const SAMA5D2_ROM: BootRom = BootRom {
    mask_confirmed: false,
    ..SAMA5D4_ROM
};

/// The SoC that is assumed when neither `--soc` nor a device tree names one.
pub const DEFAULT: &Soc = &SOCS[0];

/// All known SoCs, in the order in which `check` tries them.
#[rustfmt::skip]
pub const SOCS: &[Soc] = &[
    Soc { name: "sam9g15", compatibles: &["atmel,at91sam9g15"], rom: Some(SAM9X5_ROM) },
    Soc { name: "sam9g25", compatibles: &["atmel,at91sam9g25"], rom: Some(SAM9X5_ROM) },
    Soc { name: "sam9g35", compatibles: &["atmel,at91sam9g35"], rom: Some(SAM9X5_ROM) },
    Soc { name: "sam9x25", compatibles: &["atmel,at91sam9x25"], rom: Some(SAM9X5_ROM) },
    Soc { name: "sam9x35", compatibles: &["atmel,at91sam9x35"], rom: Some(SAM9X5_ROM) },
    Soc { name: "sam9x5", compatibles: &["atmel,at91sam9x5"], rom: Some(SAM9X5_ROM) },
    Soc { name: "sam9n12", compatibles: &["atmel,at91sam9n12"], rom: Some(SAM9X5_ROM) },
    Soc { name: "sama5d3", compatibles: &["atmel,sama5d3"], rom: Some(SAMA5D3_ROM) },
    Soc { name: "sama5d4", compatibles: &["atmel,sama5d4"], rom: Some(SAMA5D4_ROM) },
    Soc { name: "sama5d2", compatibles: &["atmel,sama5d2"], rom: Some(SAMA5D2_ROM) },
    Soc { name: "sam9x60", compatibles: &["microchip,sam9x60", "atmel,at91sam9x60"], rom: Some(SAM9X60_ROM) },
    Soc { name: "sam9x7", compatibles: &["microchip,sam9x7"], rom: Some(SAM9X60_ROM) },
    Soc { name: "rm9200", compatibles: &["atmel,at91rm9200"], rom: None },
    Soc { name: "sam9260", compatibles: &["atmel,at91sam9260"], rom: None },
    Soc { name: "sam9261", compatibles: &["atmel,at91sam9261"], rom: None },
    Soc { name: "sam9263", compatibles: &["atmel,at91sam9263"], rom: None },
    Soc { name: "sam9g20", compatibles: &["atmel,at91sam9g20"], rom: None },
    Soc { name: "sam9g45", compatibles: &["atmel,at91sam9g45"], rom: None },
    Soc { name: "sam9rl", compatibles: &["atmel,at91sam9rl"], rom: None },
    Soc { name: "sam9xe", compatibles: &["atmel,at91sam9xe"], rom: None },
];

impl Soc {
    /// Looks up a SoC by name, in either case and with or without the prefix `at91`.
    pub fn named(name: &str) -> Option<&'static Self> {
        let name = name.to_ascii_lowercase();
        let name = name.strip_prefix("at91").unwrap_or(&name);
        SOCS.iter().find(|soc| soc.name == name)
    }

    /// Returns the SoC's boot ROM. Fails if the SoC does not use the NAND boot header.
    pub fn boot_rom(&self) -> Result<BootRom> {
        self.rom.with_context(|| {
            format!(
                "the {self} has no NAND boot header and no PMECC, so sam9-boot does not apply to \
                 it: a header would stop it from booting"
            )
        })
    }
}

impl fmt::Display for Soc {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.name.to_ascii_uppercase())
    }
}

/// Returns each distinct boot ROM, with the first SoC in [`SOCS`] that has it.
pub fn distinct_roms() -> impl Iterator<Item = (&'static Soc, BootRom)> {
    let is_first = |soc: &&Soc| SOCS.iter().find(|other| other.rom == soc.rom) == Some(soc);
    SOCS.iter()
        .filter(is_first)
        .filter_map(|soc| Some((soc, soc.rom?)))
}

/// Returns a SoC that XORs its ECC bytes with `mask`, to name in messages.
pub fn example_with(mask: EccMask) -> &'static Soc {
    let found = distinct_roms().find(|(_, rom)| rom.mask == mask);
    found.map_or(DEFAULT, |(soc, _)| soc)
}

/// Returns the largest code that any known ROM loads, in bytes.
pub fn largest_code() -> usize {
    distinct_roms().fold(0, |largest, (_, rom)| largest.max(rom.max_code))
}
