// SPDX-License-Identifier: GPL-2.0

//! Which to believe, of a DIS that its checks do not prove and its copies.

use super::{checks::CheckResults, damage::Damage, fields::Dis};

/// A DIS, or a copy, that has no visible damage.
pub struct Candidate {
    /// What it says.
    pub dis: Dis,
    /// Which of its checks hold.
    pub checks: CheckResults,
    /// It lists a sector whose tag says usable. Other firmware may have written that tag, or have
    /// cloned another chip, copies and all.
    pub conflicts_with_tags: bool,
}

/// Picks one of `sources`, the first of which is the DIS itself, and returns it with its index.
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

    // Of equals, `max_by_key` takes the last.
    let (index, best) = valid()
        .rev()
        .max_by_key(|(_, candidate)| rank(candidate))
        .ok_or(damage(Damage::Sync))?;
    if valid().any(|(_, other)| other.dis != best.dis && rank(other) == rank(best)) {
        return Err(damage(Damage::Disagreement));
    }
    // Against the tags, it takes the DIS itself and a second witness.
    let confirmed = original.is_ok_and(|original| original.dis == best.dis)
        && (best.checks.checksum || best.checks.crc || votes(best) > 1);
    if best.conflicts_with_tags && !confirmed {
        return Err(damage(Damage::Tags));
    }
    Ok((index, best))
}
