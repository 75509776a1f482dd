// SPDX-License-Identifier: GPL-2.0

//! The test fixture: one SPI chip, which the tests drive with raw command bytes and a manual clock.

use kernel::prelude::*;
use sim_common::{Nanos, Random, MICROSECOND};

use crate::{
    chip::{BoardOptions, Chip},
    faults::{Monitor, Violation},
    medium::{ChipTemplate, Medium, RestrictedSectors},
    serial::{Clock, Port},
    spec::PARTS,
};

pub(super) const READY: [u8; 2] = [0x99, 0x99];
pub(super) const BUSY: [u8; 2] = [0x66, 0x66];

/// An SPI chip with its port, and the time and clock settings with which a test drives it.
pub(super) struct Fixture {
    pub(super) port: Port,
    pub(super) chip: Chip,
    pub(super) now: Nanos,
    /// The SPI clock for the bytes that the chip sends.
    pub(super) hz: u32,
    /// The SPI clock for the bytes that the host sends.
    pub(super) input_hz: u32,
    pub(super) low_percent: Nanos,
    /// The byte that the host sends while it reads.
    pub(super) filler: u8,
}

impl Fixture {
    /// Creates a chip that has just been powered up, and so ignores its first command. Sector 5 is
    /// restricted, and so is sector 700 if the part has it.
    pub(super) fn powered_up(template: &ChipTemplate, options: BoardOptions) -> Result<Self> {
        let (mut random, mut restricted) = (Random::new(1), RestrictedSectors::default());
        if template.part.sectors > 700 {
            restricted.add(template.part, 700)?;
        }
        restricted.add(template.part, 5)?;
        let medium = Medium::new(template, &restricted, &mut random)?;
        let chip = Chip::new(medium, options, Monitor::new(None), random)?;
        Ok(Self {
            port: Port::default(),
            chip,
            now: 0,
            hz: 4_000_000,
            input_hz: 4_000_000,
            low_percent: 50,
            filler: 0,
        })
    }

    /// Creates a chip as `powered_up` does, and makes it ready for commands.
    pub(super) fn ready(template: &ChipTemplate, options: BoardOptions) -> Result<Self> {
        let mut fixture = Self::powered_up(template, options)?;
        fixture.send(&[]);
        Ok(fixture)
    }

    /// Creates an NX25F080A that is ready for commands.
    pub(super) fn new() -> Result<Self> {
        Self::ready(
            &ChipTemplate::default_for(&PARTS[0]),
            BoardOptions::default(),
        )
    }

    /// Runs one command in zero time: sends `bytes`, and then reads and returns `N` more bytes.
    pub(super) fn exchange<const N: usize>(&mut self, bytes: &[u8]) -> [u8; N] {
        let [input, output] = [self.input_hz, self.hz].map(|hz| Clock {
            hz,
            byte: 0,
            low_percent: self.low_percent,
        });
        let mut response = [self.filler; N];
        self.port.select();
        for &byte in bytes {
            self.port
                .exchange(&mut self.chip, self.now, input, &mut [byte]);
        }
        self.port
            .exchange(&mut self.chip, self.now, output, &mut response);
        self.port.deselect(&mut self.chip, self.now);
        self.chip.monitor.end_message();
        response
    }

    pub(super) fn send(&mut self, bytes: &[u8]) {
        self.exchange::<0>(bytes);
    }

    /// Sends a 7-byte header with these addresses, and returns the first `N` bytes of the response.
    pub(super) fn query<const N: usize>(&mut self, opcode: u8, sector: u16, byte: u16) -> [u8; N] {
        let ([a, b], [c, d]) = (sector.to_be_bytes(), byte.to_be_bytes());
        self.exchange(&[opcode, a, b, c, d, 0, 0])
    }

    pub(super) fn status(&mut self) -> u8 {
        self.query::<3>(0x83, 0, 0)[2]
    }

    pub(super) fn wait(&mut self, micros: Nanos) {
        self.now += micros * MICROSECOND;
    }

    /// Enables writes, and starts a program cycle that writes the tag and then `byte` to `sector`.
    pub(super) fn write(&mut self, sector: u16, byte: u8) {
        let [high, low] = sector.to_be_bytes();
        self.send(&[0x06, 0]);
        self.send(&[0xf3, high, low, 0, 0, 0xc9, byte, 0]);
    }

    /// Writes the configuration register, and waits for that to finish.
    pub(super) fn configure(&mut self, value: u16) {
        let [high, low] = value.to_be_bytes();
        self.send(&[0x8a, high, low, 0, 0]);
        self.wait(
            self.chip
                .medium
                .part
                .program_us(self.chip.medium.grade)
                .into(),
        );
    }

    pub(super) fn has_no_violations(&self) -> bool {
        self.chip
            .monitor
            .log
            .by_kind
            .iter()
            .all(|&count| count == 0)
    }

    /// Resets the violation counters, and returns whether they held exactly one, of this `kind`.
    pub(super) fn take_violation(&mut self, kind: Violation) -> bool {
        let counts = core::mem::take(&mut self.chip.monitor.log.by_kind);
        counts[kind as usize] == 1 && counts.iter().sum::<u64>() == 1
    }
}
