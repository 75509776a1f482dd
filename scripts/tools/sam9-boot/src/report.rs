// SPDX-License-Identifier: GPL-2.0

//! The result of `sam9-boot check`, as text and as JSON.

use std::fmt;

use serde_json::{json, Value};

use crate::header::Geometry;

/// The step at which the ROM would give up booting.
pub struct Failure {
    /// The step's name: `chip`, `header`, `ecc`, `vectors` or `size`.
    pub step: &'static str,
    /// A description of what is wrong.
    pub cause: String,
    /// Advice to the user, in whole sentences.
    pub cure: String,
}

/// The findings from following the ROM's boot steps on an image.
#[derive(Default)]
pub struct Report {
    /// The geometry that the ROM would use, from the header or else from ONFI.
    pub geometry: Option<Geometry>,
    /// The name of each step that passed, with a description of what it found.
    pub passed: Vec<(&'static str, String)>,
    /// Problems that do not stop the ROM, but may still keep the board from booting.
    pub warnings: Vec<String>,
    /// The step that failed, or `None` if the image boots.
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
        for (step, found) in &self.passed {
            writeln!(f, "{step}: {found}")?;
        }
        for warning in &self.warnings {
            writeln!(f, "warning: {warning}")?;
        }
        match &self.failure {
            None => writeln!(f, "The image boots."),
            Some(Failure { step, cause, cure }) => {
                writeln!(f, "{step}: FAILS: {cause}\nThe image does not boot. {cure}")
            }
        }
    }
}
