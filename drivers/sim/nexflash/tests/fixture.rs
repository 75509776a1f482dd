// SPDX-License-Identifier: GPL-2.0

//! A chip on a bench, which the suites drive with the bytes of Table 3.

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

pub(super) struct Fixture {
    pub(super) port: Port,
    pub(super) chip: Chip,
    pub(super) now: Nanos,
    /// The clock of answers, and of what the host sends.
    pub(super) hz: u32,
    pub(super) input_hz: u32,
    pub(super) low_percent: Nanos,
}

impl Fixture {
    /// A chip just powered up, with sector 5 restricted, and 700 if it has that.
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
        })
    }

    pub(super) fn new() -> Result<Self> {
        let mut fixture = Self::powered_up(
            &ChipTemplate::default_for(&PARTS[0]),
            BoardOptions::default(),
        )?;
        fixture.send(&[]);
        Ok(fixture)
    }

    /// One period of chip select, which takes no time. Returns what follows `bytes` on SO.
    pub(super) fn exchange<const N: usize>(&mut self, bytes: &[u8]) -> [u8; N] {
        let [input, output] = [self.input_hz, self.hz].map(|hz| Clock {
            hz,
            byte: 0,
            low_percent: self.low_percent,
        });
        let mut response = [0; N];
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

    /// A command with two addresses and two control bytes.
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

    /// Starts to write the tag and `byte` to a sector.
    pub(super) fn write(&mut self, sector: u16, byte: u8) {
        let [high, low] = sector.to_be_bytes();
        self.send(&[0x06, 0]);
        self.send(&[0xf3, high, low, 0, 0, 0xc9, byte, 0]);
    }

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

    /// Whether there has been just one violation since the last call, and of this kind.
    pub(super) fn take_violation(&mut self, kind: Violation) -> bool {
        let counts = core::mem::take(&mut self.chip.monitor.log.by_kind);
        counts[kind as usize] == 1 && counts.iter().sum::<u64>() == 1
    }
}
