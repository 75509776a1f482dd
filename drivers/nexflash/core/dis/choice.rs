// SPDX-License-Identifier: GPL-2.0

//! Chooses between a device information sector (DIS) and its copies when its own checks do not
//! verify it.

use super::{checks::CheckResults, damage::Damage, fields::Dis};

/// A device information sector, or a copy of one, that parses without an error.
pub struct Candidate {
    /// The parsed contents of the device information sector, or of the copy.
    pub dis: Dis,
    /// Whether the candidate's checksums and CRCs could be verified.
    pub checks: CheckResults,
    /// Whether a sector that this candidate lists as restricted (factory-defective) starts with the
    /// tag byte that marks a usable sector. Either other firmware wrote that tag, or this candidate
    /// was cloned from another chip.
    pub conflicts_with_tags: bool,
}

/// Returns the most credible of `sources`, with its index. Index 0 is the device information sector
/// itself, and the others are its copies.
/// Candidates are ranked by agreement with the sector tags, then by the number of checks that pass,
/// then by how many sources agree with them. A tie between different contents is an error.
pub fn choose(sources: &[Result<Candidate, Damage>]) -> Result<(usize, &Candidate), Damage> {
    let valid = || {
        let indexed = sources.iter().enumerate();
        indexed.filter_map(|(index, source)| Some((index, source.as_ref().ok()?)))
    };
    let votes = |this: &Candidate| valid().filter(|(_, other)| other.dis == this.dis).count();
    let rank = |this: &Candidate| {
        let checks = u8::from(this.checks.checksum) + u8::from(this.checks.crc);
        (!this.conflicts_with_tags, checks, votes(this))
    };
    let original = sources.first().ok_or(Damage::Sync)?.as_ref();
    let damage = |otherwise| original.err().copied().unwrap_or(otherwise);

    // `max_by_key` returns the last of equal elements, so reverse the order to prefer the lowest
    // index.
    let (index, best) = valid()
        .rev()
        .max_by_key(|(_, candidate)| rank(candidate))
        .ok_or(damage(Damage::Sync))?;
    if valid().any(|(_, other)| other.dis != best.dis && rank(other) == rank(best)) {
        return Err(damage(Damage::Disagreement));
    }
    // A candidate that conflicts with the tags must equal the DIS itself, and be confirmed by a
    // check or by a copy.
    let confirmed = original.is_ok_and(|original| original.dis == best.dis)
        && (best.checks.checksum || best.checks.crc || votes(best) > 1);
    if best.conflicts_with_tags && !confirmed {
        return Err(damage(Damage::Tags));
    }
    Ok((index, best))
}
