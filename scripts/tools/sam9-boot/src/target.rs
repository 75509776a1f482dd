// SPDX-License-Identifier: GPL-2.0

//! Decides which SoC an image is for, and whether that is certain enough to write ECC for it.
//!
//! ECC with the wrong mask leaves a board that does not boot, so every doubt ends in a refusal.

use anyhow::{bail, ensure, Result};

use crate::{
    pmecc::EccMask,
    soc::{self, BootRom, Soc, SOCS},
};

/// What the device tree says about the computer on which the tool runs.
#[derive(Clone, Debug, PartialEq)]
pub enum Board {
    /// The computer has this SoC.
    Known(&'static Soc),
    /// The computer may boot from the chip, and its SoC is not in the table. The text is the
    /// root's `compatible` property.
    Unknown(String),
    /// The computer is not the board that will boot from the image.
    Unrelated,
}

impl Board {
    /// Identifies the board from the raw `compatible` property of the device tree's root, which is
    /// empty if there is no device tree.
    ///
    /// `has_chip` says whether the device tree also describes the NAND chip. If it does not, a
    /// computer with another vendor's SoC is taken to be a workstation.
    pub fn from_compatible(property: &[u8], has_chip: bool) -> Self {
        let text = String::from_utf8_lossy(property);
        let compatibles: Vec<&str> = text.split_terminator('\0').collect();
        let lookup = |name: &&str| SOCS.iter().find(|soc| soc.compatibles.contains(name));
        let is_atmel = |name: &&str| name.starts_with("atmel,") || name.starts_with("microchip,");
        match compatibles.iter().find_map(lookup) {
            Some(soc) => Self::Known(soc),
            None if has_chip || compatibles.iter().any(is_atmel) => {
                Self::Unknown(compatibles.join(" "))
            }
            None => Self::Unrelated,
        }
    }
}

/// The SoC that is to boot an image, as `--soc` and this computer's device tree give it.
#[derive(Clone, Debug)]
pub struct Target {
    /// The SoC that `--soc` names, which takes precedence over the device tree.
    pub named: Option<&'static Soc>,
    /// The computer on which the tool runs.
    pub board: Board,
    /// The value of `--max-size`, which replaces the limit of any ROM.
    pub max_code: Option<usize>,
}

impl Target {
    /// Returns the target SoC, if `--soc` or the device tree gives one.
    pub fn known_soc(&self) -> Option<&'static Soc> {
        match self.board {
            Board::Known(soc) => self.named.or(Some(soc)),
            _ => self.named,
        }
    }

    /// Returns the target SoC, or the default one if neither `--soc` nor the device tree gives it.
    pub fn soc(&self) -> &'static Soc {
        self.known_soc().unwrap_or(soc::DEFAULT)
    }

    /// Returns the boot ROM of [`Target::soc`]. Fails if that SoC does not use the NAND boot
    /// header.
    pub fn boot_rom(&self) -> Result<BootRom> {
        Ok(self.with_limit(self.soc().boot_rom()?))
    }

    /// Applies `--max-size` to `rom`.
    pub fn with_limit(&self, rom: BootRom) -> BootRom {
        BootRom {
            max_code: self.max_code.unwrap_or(rom.max_code),
            confirmed_code: self.max_code.unwrap_or(rom.confirmed_code),
            ..rom
        }
    }

    /// Tells the user where the choice of SoC comes from.
    pub fn source(&self) -> &'static str {
        match (self.named, &self.board) {
            (Some(_), _) => "from --soc",
            (None, Board::Known(_)) => "from the device tree",
            (None, _) => "assumed; give --soc for another",
        }
    }

    /// Fails if `--soc` names a SoC that boots differently from the one in the device tree.
    pub fn check_matches_board(&self) -> Result<()> {
        if let (Some(named), Board::Known(found)) = (self.named, &self.board) {
            ensure!(
                Some(found.boot_rom()?) == named.rom,
                "the device tree says that this board has a {found}, which boots differently from \
                 a {named}: leave --soc out, or give --soc {}",
                found.name
            );
        }
        Ok(())
    }

    /// Fails unless the SoC is certain enough to write ECC bytes for it.
    pub fn check_can_write_ecc(&self) -> Result<()> {
        let (soc, rom) = (self.soc(), self.boot_rom()?);
        match (self.named, &self.board) {
            (None, Board::Unknown(compatible)) => bail!(
                "the SoC of this board ({compatible}) is unknown, and so is its ECC: give --soc \
                 if the chip is for a SoC that --help lists"
            ),
            (None, _) if !rom.mask_confirmed => bail!(
                "the ECC of the {soc} is probably {}, but no source confirms that: run \
                 \"sam9-boot check\" on a board that boots, and give --soc {} if it agrees",
                rom.mask,
                soc.name
            ),
            _ => Ok(()),
        }
    }

    /// Compares the SoC's ECC mask with the one that was `seen` in `place`, a backup or the chip.
    ///
    /// A difference is an error unless the SoC and its mask are both certain, because the old
    /// contents may be what the board really boots from.
    pub fn check_against(&self, seen: Option<EccMask>, place: &str) -> Result<()> {
        let (soc, rom) = (self.soc(), self.boot_rom()?);
        let Some(seen) = seen.filter(|&seen| seen != rom.mask) else {
            return Ok(());
        };
        let example = soc::example_with(seen);
        ensure!(
            self.known_soc().is_some(),
            "{place} has {seen} ECC, as a {example} needs: give --soc to say which SoC the board has"
        );
        ensure!(
            rom.mask_confirmed,
            "{place} has {seen} ECC, but the {soc} is assumed to need {} ECC: if the board boots \
             from it, make a new image from the plain code with \"wrap --pmecc --soc {}\"",
            rom.mask,
            example.name
        );
        Ok(())
    }
}
