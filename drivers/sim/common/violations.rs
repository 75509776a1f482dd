// SPDX-License-Identifier: GPL-2.0

//! Breaches of a specification.

use kernel::{device::Device, prelude::*, sync::aref::ARef};

use crate::words::{ParseResult, Words};

/// A name, and what it means.
#[derive(Clone, Copy)]
pub struct Violation(pub &'static str, pub &'static str);

/// Counts and logs them, unless the user has announced their kind.
pub struct ViolationLog {
    dev: ARef<Device>,
    kinds: &'static [Violation],
    /// A bit for each kind.
    allowed: u32,
    /// Those that were not announced.
    pub violations: u64,
    /// Those that were.
    pub excused: u64,
}

impl ViolationLog {
    /// There are at most 32 `kinds`.
    pub fn new(dev: &Device, kinds: &'static [Violation]) -> Self {
        Self {
            dev: dev.into(),
            kinds,
            allowed: 0,
            violations: 0,
            excused: 0,
        }
    }

    fn bit(&self, name: &str) -> Option<u32> {
        self.kinds
            .iter()
            .position(|kind| kind.0 == name)
            .map(|index| 1 << index)
    }

    /// Records one.
    #[cold]
    pub fn report(&mut self, kind: Violation) {
        if self.bit(kind.0).is_some_and(|bit| self.allowed & bit != 0) {
            self.excused += 1;
            return;
        }
        self.violations += 1;
        // A wrong loop would make millions.
        if self.violations <= 20 {
            dev_err!(self.dev, "protocol violation: {}: {}\n", kind.0, kind.1);
        }
    }

    /// The command `allow`, which takes a kind or `none`.
    pub fn allow(&mut self, mut words: Words<'_>) -> ParseResult {
        const EXPECTED: &str = "a violation, or none";
        self.allowed = match words.last(|words| words.word().ok_or(EXPECTED.into()))? {
            "none" => 0,
            name => self.allowed | self.bit(name).ok_or(EXPECTED)?,
        };
        Ok(())
    }
}
