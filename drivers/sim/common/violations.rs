// SPDX-License-Identifier: GPL-2.0

//! Counting and logging of protocol violations: what a host does that the specification forbids.

use core::marker::PhantomData;

use kernel::{device::Device, fmt, prelude::*, sync::aref::ARef};

use crate::words::{ParseResult, Words};

/// The most kinds of violation that one simulator can have: one for each bit of a `u32`.
const MAX_KINDS: usize = u32::BITS as usize;

/// How many violations are logged. Later ones are only counted, as a faulty loop makes millions.
const MAX_LOGGED: u64 = 20;

/// One simulator's kinds of violation. Define the type with [`crate::violation_kinds!`].
pub trait ViolationKind: Copy + 'static {
    /// Every kind, in the order of [`Self::index`].
    const ALL: &'static [Self];

    /// The position of this kind in [`Self::ALL`].
    fn index(self) -> usize;

    /// The word for this kind in the log, in `counters` and in the `allow` command.
    fn name(self) -> &'static str;

    /// What the host has done wrong, for the log.
    fn description(self) -> &'static str;
}

/// Defines an enum that implements [`ViolationKind`], from rows of `Variant("name", "description")`.
#[macro_export]
macro_rules! violation_kinds {
    ($(#[$attribute:meta])* $visibility:vis enum $kind:ident {
        $($variant:ident($name:literal, $description:literal),)*
    }) => {
        $(#[$attribute])*
        #[derive(Clone, Copy, PartialEq)]
        $visibility enum $kind {
            $(#[doc = $description] $variant,)*
        }

        impl $crate::ViolationKind for $kind {
            const ALL: &'static [Self] = &[$(Self::$variant),*];

            fn index(self) -> usize {
                self as usize
            }

            fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }

            fn description(self) -> &'static str {
                match self {
                    $(Self::$variant => $description,)*
                }
            }
        }
    };
}

/// Counts the protocol violations of one simulated device, and writes them to the kernel log.
///
/// A violation is *excused* if the user has allowed its kind, or if an injected fault caused it.
/// An excused violation is counted apart and not logged, so it does not fail a test run.
pub struct ViolationLog<K> {
    /// The device that the log lines name. Unit tests pass `None`, and then nothing is logged.
    dev: Option<ARef<Device>>,
    /// The kinds of protocol violation that the user has allowed, as a bit mask by
    /// [`ViolationKind::index`].
    allowed: u32,
    /// The number of protocol violations that are blamed on the host, by [`ViolationKind::index`].
    pub by_kind: [u64; MAX_KINDS],
    /// The number of protocol violations of all kinds that are not blamed on the host, because an
    /// injected fault caused them or the user allowed them.
    pub excused: u64,
    _kind: PhantomData<K>,
}

impl<K: ViolationKind> ViolationLog<K> {
    /// Creates an empty log whose lines name `dev`. Without a device, violations are only counted.
    pub fn new(dev: Option<&Device>) -> Self {
        const { assert!(K::ALL.len() <= MAX_KINDS) };
        Self {
            dev: dev.map(ARef::from),
            allowed: 0,
            by_kind: [0; MAX_KINDS],
            excused: 0,
            _kind: PhantomData,
        }
    }

    /// Returns the number of protocol violations, of all kinds, that are blamed on the host.
    pub fn total(&self) -> u64 {
        self.by_kind.iter().sum()
    }

    /// Zeroes the violation counters. Kinds that the user has allowed stay allowed.
    pub fn zero(&mut self) {
        self.by_kind.fill(0);
        self.excused = 0;
    }

    /// Records a violation, and logs it with the description of its kind.
    #[cold]
    pub fn report(&mut self, kind: K) {
        self.report_with(kind, fmt!("{}", kind.description()));
    }

    /// Records a violation, and logs it with `details` in place of the description of its kind.
    #[cold]
    pub fn report_with(&mut self, kind: K, details: fmt::Arguments<'_>) {
        if self.allowed & (1 << kind.index()) != 0 {
            self.excused += 1;
            return;
        }
        self.by_kind[kind.index()] += 1;
        if let Some(dev) = self.dev.as_ref().filter(|_| self.total() <= MAX_LOGGED) {
            dev_err!(dev, "protocol violation: {}: {}\n", kind.name(), details);
        }
    }

    /// Carries out the control command `allow KIND` or `allow none`, given the words after `allow`.
    ///
    /// Only the kinds in `permitted` are accepted; `expected` lists them for the error message.
    pub fn allow(
        &mut self,
        mut words: Words<'_>,
        permitted: &[K],
        expected: &'static str,
    ) -> ParseResult {
        self.allowed = match words.last(|words| words.word().ok_or(expected.into()))? {
            "none" => 0,
            name => {
                let kind = permitted.iter().find(|kind| kind.name() == name);
                self.allowed | (1 << kind.ok_or(expected)?.index())
            }
        };
        Ok(())
    }

    /// Prints the lines `violations` and `excused` of the `counters` file.
    pub fn show_totals(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "violations: {}", self.total())?;
        writeln!(f, "excused: {}", self.excused)
    }
}
