// SPDX-License-Identifier: GPL-2.0

//! The result of `sam9-boot check`, as text and as JSON.

use std::fmt;

use serde_json::{json, Value};

use crate::{header::Geometry, pmecc::EccMask, soc::Soc};

/// The step at which the ROM would give up booting.
pub struct Failure {
    /// The name of the boot step that fails: `chip`, `header`, `ecc`, `vectors` or `size`.
    pub step: &'static str,
    /// A description of what is wrong.
    pub cause: String,
    /// Advice to the user, in whole sentences.
    pub cure: String,
    /// Whether a SoC with more SRAM or another ECC mask might get past this step.
    pub depends_on_soc: bool,
}

/// The findings from following the ROM's boot steps on an image.
#[derive(Default)]
pub struct Report {
    /// The SoC that the report is about. The ROM model leaves this for its caller to fill in.
    pub soc: Option<&'static Soc>,
    /// Why the report is about the SoC in `soc`, in words for the user.
    pub soc_source: &'static str,
    /// The SoCs that boot the image although the first choice of SoC does not, one for each ROM.
    pub boots_on: Vec<&'static Soc>,
    /// The XOR mask of the ECC bytes, if they were checked and are valid.
    pub mask: Option<EccMask>,
    /// The geometry that the ROM would use, from the header or else from ONFI.
    pub geometry: Option<Geometry>,
    /// The name of each boot step that passed, with a description of what it found.
    pub passed: Vec<(&'static str, String)>,
    /// Problems that do not stop the ROM, but may still keep the board from booting.
    pub warnings: Vec<String>,
    /// The boot step that failed, or `None` if the image boots.
    pub failure: Option<Failure>,
}

impl Report {
    /// Returns the report as the JSON object that Documentation/sam9-boot.rst describes.
    pub fn json(&self) -> Value {
        let passed = self
            .passed
            .iter()
            .map(|(step, found)| json!({"step": step, "found": found}));
        json!({
            "boots": self.failure.is_none(),
            "soc": self.soc.map(|soc| soc.name),
            "boots_on": self.boots_on.iter().map(|soc| soc.name).collect::<Value>(),
            "ecc_mask": self.mask.map(|mask| mask.to_string()),
            "geometry": self.geometry.map(|geometry| json!({
                "word": format!("{:#010x}", geometry.word()),
                "page_size": geometry.chip.page,
                "spare_size": geometry.chip.spare,
                "sector_size": geometry.sector,
                "ecc_bits": geometry.strength,
                "ecc_offset": geometry.offset,
            })),
            "passed": passed.collect::<Value>(),
            "warnings": self.warnings,
            "failure": self.failure.as_ref().map(|failure| json!({
                "step": failure.step,
                "cause": failure.cause,
                "cure": failure.cure,
            })),
        })
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(soc) = self.soc {
            writeln!(f, "soc: {soc} ({})", self.soc_source)?;
        }
        for (step, found) in &self.passed {
            writeln!(f, "{step}: {found}")?;
        }
        for warning in &self.warnings {
            writeln!(f, "warning: {warning}")?;
        }
        let others: Vec<String> = self.boots_on.iter().map(|soc| format!("a {soc}")).collect();
        let others = others.join(" or ");
        match &self.failure {
            None if others.is_empty() => writeln!(f, "The image boots."),
            None => writeln!(
                f,
                "The image boots, given the right SoC: this boots on {others}."
            ),
            Some(Failure {
                step, cause, cure, ..
            }) => {
                writeln!(f, "{step}: FAILS: {cause}")?;
                if !others.is_empty() {
                    writeln!(
                        f,
                        "Check the SoC before you write anything: this boots on {others}."
                    )?;
                }
                writeln!(f, "The image does not boot. {cure}")
            }
        }
    }
}
