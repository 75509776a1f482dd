// SPDX-License-Identifier: GPL-2.0

//! The outcome of the ROM's steps, for people and for programs.

use std::fmt;

use serde_json::{json, Value};

use crate::header::Geometry;

/// The first step that fails.
pub struct Failure {
    /// `chip`, `header`, `ecc`, `vectors` or `size`.
    pub step: &'static str,
    /// What is wrong.
    pub cause: String,
    /// What to do about it.
    pub cure: String,
}

/// What has been found.
#[derive(Default)]
pub struct Report {
    /// From the header, or else from ONFI.
    pub geometry: Option<Geometry>,
    /// Each step that has passed, and what it has found.
    pub passed: Vec<(&'static str, String)>,
    /// What may still keep the board from booting.
    pub warnings: Vec<String>,
    /// `None` if it boots.
    pub failure: Option<Failure>,
}

impl Report {
    /// See Documentation/sam9-boot.rst.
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
