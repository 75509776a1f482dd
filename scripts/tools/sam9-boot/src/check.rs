// SPDX-License-Identifier: GPL-2.0

//! The verdict of `sam9-boot check`: runs the ROM model for the target SoC, and for the other SoCs
//! if that fails.

use anyhow::Result;

use crate::{
    report::Report,
    rom::{self, BootMedium},
    soc::{self, Soc},
    target::{Board, Target},
};

/// The result of following the boot steps of one SoC's ROM on the image or chip.
struct Attempt {
    soc: &'static Soc,
    report: Report,
}

/// Says whether `medium` boots on `target`. Fails if the target SoC does not use the NAND boot
/// header.
///
/// If the SoC is known, the verdict is for that SoC. Otherwise the report is that of the SoC which
/// fits the medium best, so that a healthy image is never condemned for the SoC that it is for.
pub fn check(medium: BootMedium<'_>, target: &Target) -> Result<Report> {
    let mut report = rom::boot(medium, target.boot_rom()?);
    (report.soc, report.soc_source) = (Some(target.soc()), target.source());
    if report.failure.as_ref().is_some_and(|it| it.depends_on_soc) {
        let attempts = soc::distinct_roms().map(|(soc, mut rom)| {
            // An unconfirmed mask would let a SoC pass for every image.
            rom.mask_confirmed = true;
            let report = rom::boot(medium, target.with_limit(rom));
            Attempt { soc, report }
        });
        let attempts: Vec<Attempt> = attempts.collect();
        let booting = attempts.iter().filter(|it| it.report.failure.is_none());
        let boots_on = booting.map(|attempt| attempt.soc).collect();
        if target.known_soc().is_none() {
            report = best_fit(report, attempts);
        }
        report.boots_on = boots_on;
    }
    if let (None, Board::Unknown(compatible)) = (target.named, &target.board) {
        report.warnings.push(format!(
            "the SoC of this board ({compatible}) is unknown, so the verdict may not apply to it"
        ));
    }
    Ok(report)
}

/// Returns the report of the first SoC on which the medium boots, or else of the first on which it
/// fails for a reason that no other SoC would remove. `default` is the default SoC's report.
fn best_fit(default: Report, attempts: Vec<Attempt>) -> Report {
    let rank = |attempt: &Attempt| {
        let failure = attempt.report.failure.as_ref();
        failure.map(|failure| failure.depends_on_soc)
    };
    // `None` sorts first, and then `Some(false)`.
    let best = attempts.into_iter().min_by_key(rank);
    let (Some(Attempt { soc, mut report }), Some(failure)) = (
        best.filter(|best| best.soc != soc::DEFAULT),
        &default.failure,
    ) else {
        return default;
    };
    (report.soc, report.soc_source) = (Some(soc), "fits the image; give --soc for another");
    let warning = format!("on a {} it would fail: {}", soc::DEFAULT, failure.cause);
    report.warnings.push(warning);
    report
}
