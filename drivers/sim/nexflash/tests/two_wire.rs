// SPDX-License-Identifier: GPL-2.0

//! Tests of the two-wire chips, driven edge by edge.

use kernel::prelude::*;
use sim_common::{Nanos, MICROSECOND};

use super::fixture::Fixture;
use crate::{
    chip::{BoardOptions, Chip},
    faults::Violation,
    medium::ChipTemplate,
    spec::TWO_WIRE_PARTS,
    two_wire::{Delays, Target, Wires},
};

/// The sector size of the parts under test.
const SIZE: usize = 536;

/// A bit-banging host with adjustable timing, connected to one chip at address 3.
struct Host {
    wires: Wires,
    now: Nanos,
    low: Nanos,
    high: Nanos,
    /// The pauses after the first bit and after the first byte of the Ready/Busy word.
    pauses: [Nanos; 2],
    /// The wait after the waking edge, in addition to `high`.
    after_wake: Nanos,
    /// The wait between a rising edge and the sampling of SIO.
    before_sample: Nanos,
}

impl Host {
    /// Creates a host whose chip is `TWO_WIRE_PARTS[part]`, with this range of tRESET in
    /// microseconds.
    fn with(part: usize, reset_us: [Nanos; 2]) -> Result<Self> {
        let [least, most] = reset_us.map(|micros| micros * MICROSECOND);
        let delays = Delays {
            reset: least..=most,
            wake: 0,
            output: 0,
        };
        Self::with_delays(part, delays)
    }

    /// Creates a host whose chip needs 5 us to wake and 500 ns to drive SIO.
    fn with_slow_chip() -> Result<Self> {
        let delays = Delays {
            reset: 5 * MICROSECOND..=10 * MICROSECOND,
            wake: 5 * MICROSECOND,
            output: 500,
        };
        Self::with_delays(0, delays)
    }

    fn with_delays(part: usize, delays: Delays) -> Result<Self> {
        let chip = Fixture::powered_up(
            &ChipTemplate::default_for(&TWO_WIRE_PARTS[part]),
            BoardOptions::default(),
        )?
        .chip;
        let mut targets = KVec::new();
        targets.push(
            Target::new(KBox::new(chip, GFP_KERNEL)?, 3, delays)?,
            GFP_KERNEL,
        )?;
        Ok(Self {
            wires: Wires::new(targets, true),
            now: 0,
            low: 500,
            high: 500,
            pauses: [100 * MICROSECOND; 2],
            after_wake: 0,
            before_sample: 0,
        })
    }

    fn new() -> Result<Self> {
        Self::with(0, [5, 10])
    }

    fn chip(&mut self) -> &mut Chip {
        &mut self.wires.targets[0].chip
    }

    fn clock(&mut self, level: bool, after: Nanos) {
        self.now += after;
        let _ = self.wires.drive_clock(self.now, Some(level));
    }

    fn pulse(&mut self, bit: Option<bool>) {
        self.wires.drive_data(self.now + self.high, bit);
        self.clock(false, self.high);
        self.clock(true, self.low);
    }

    fn send(&mut self, bytes: &[u8]) {
        for byte in bytes {
            (0..8).for_each(|bit| self.pulse(Some(byte << bit & 0x80 != 0)));
        }
    }

    /// Wakes the chip, and sends a header that begins with the three bytes `start`.
    fn begin(&mut self, start: [u8; 3]) {
        self.clock(true, 0);
        self.now += self.after_wake;
        self.send(&start);
        self.send(&[0; 4]);
    }

    /// Reads one byte, and waits for `pause` before it samples the first bit.
    fn byte(&mut self, pause: Nanos) -> u8 {
        (0..8).fold(0, |byte, bit| {
            self.pulse(None);
            self.now += self.before_sample.max(if bit == 0 { pause } else { 0 });
            byte << 1 | u8::from(self.wires.sample_data(|| self.now))
        })
    }

    /// Reads the Ready/Busy word.
    fn word(&mut self) -> [u8; 2] {
        let first = self.byte(self.pauses[0]);
        self.now += self.pauses[1];
        [first, self.byte(0)]
    }

    fn reset(&mut self, micros: Nanos) {
        self.wires.drive_data(self.now + self.high, None);
        self.clock(false, self.high);
        self.now += micros * MICROSECOND;
        self.wires.catch_up(self.now);
    }

    fn write(&mut self, start: [u8; 3], len: usize) {
        self.begin(start);
        self.send(&[0xc9]);
        (1..len).for_each(|_| self.send(&[0x5a]));
        self.reset(10);
    }

    /// Returns whether violations of exactly these `kinds` have been counted.
    fn has_violations(&mut self, kinds: &[Violation]) -> bool {
        let counts = self.chip().monitor.log.by_kind.into_iter();
        let mut counts = counts.enumerate();
        counts.all(|(index, count)| (count > 0) == kinds.iter().any(|kind| *kind as usize == index))
    }
}

#[kunit_tests(nx25f_sim_two_wire)]
mod suite {
    use super::*;

    #[test]
    fn a_write_starts_at_the_reset_and_reads_back() -> Result {
        let mut host = Host::new()?;
        host.write([0x21, 0x02, 0x30], SIZE + 2);
        assert_eq!(host.chip().medium.sector_states[0x102].cycles, 1);
        for (word, wait) in [([0x66; 2], 5000), ([0x99; 2], 0)] {
            host.begin([0x11, 0x02, 0x30]);
            assert_eq!(host.word(), word);
            if wait > 0 {
                host.reset(wait);
            }
        }
        assert_eq!([host.byte(0), host.byte(0)], [0xc9, 0x5a]);
        assert!(host.has_violations(&[]));
        Ok(())
    }

    #[test]
    fn only_the_addressed_chip_answers() -> Result {
        let mut host = Host::new()?;
        host.begin([0x10, 0x00, 0x20]);
        assert_eq!(host.word(), [0xff; 2]);
        assert!(host.has_violations(&[]));
        Ok(())
    }

    #[test]
    fn the_first_part_has_nothing_at_5000h() -> Result {
        for (part, code) in [(0, 0x02), (1, 0xff)] {
            let mut host = Host::with(part, [5, 10])?;
            host.begin([0x10, 0x00, 0x35]);
            host.word();
            assert_eq!((0..47).fold(0, |_, _| host.byte(0)), code);
        }
        Ok(())
    }

    #[test]
    fn a_write_that_is_cut_short_spoils_its_sector() -> Result {
        let mut host = Host::new()?;
        host.write([0x20, 0x00, 0x30], 100);
        assert!(host.has_violations(&[Violation::Framing]));
        let sector = &host.chip().medium.bytes()[..SIZE];
        assert!(sector[1..100].iter().all(|byte| *byte == 0x5a));
        assert!(sector[100..].iter().filter(|byte| **byte == 0xff).count() < 20);
        Ok(())
    }

    #[test]
    fn each_time_is_checked() -> Result {
        let short = 99 * MICROSECOND;
        type Change<'a> = &'a dyn Fn(&mut Host);
        let cases: [(Change<'_>, &[Violation]); 6] = [
            (&|host| host.pauses[0] = short, &[Violation::Pause]),
            (&|host| host.pauses[1] = short, &[Violation::Pause]),
            (&|host| host.high = 25, &[Violation::Clock]),
            (&|host| host.low = 39, &[Violation::Setup]),
            (&|host| host.low = 4999, &[]),
            (&|host| (host.low, host.high) = (40, 26), &[]),
        ];
        for (change, kinds) in cases {
            let mut host = Host::new()?;
            change(&mut host);
            host.begin([0x10, 0x00, 0x30]);
            host.word();
            assert!(host.has_violations(kinds));
        }
        Ok(())
    }

    #[test]
    fn a_slow_chip_needs_its_wake_time_and_output_delay() -> Result {
        let cases: [(Nanos, Nanos, [u8; 2], &[Violation]); 3] = [
            (4500, 500, [0x99, 0x99], &[]),
            (4499, 500, [0xff, 0xff], &[Violation::Wake]),
            (4500, 499, [0xe6, 0x66], &[Violation::Sample]),
        ];
        for (after_wake, before_sample, word, kinds) in cases {
            let mut host = Host::with_slow_chip()?;
            (host.after_wake, host.before_sample) = (after_wake, before_sample);
            host.begin([0x10, 0x00, 0x30]);
            assert_eq!(host.word(), word);
            assert!(host.has_violations(kinds));
        }
        Ok(())
    }

    #[test]
    fn a_clock_after_a_doubtful_reset_is_counted() -> Result {
        let mut host = Host::new()?;
        host.begin([0x10, 0x00, 0x30]);
        host.word();
        host.reset(7);
        host.clock(true, 0);
        assert!(host.has_violations(&[]));
        host.pulse(None);
        assert_eq!(
            host.chip().monitor.log.by_kind[Violation::Reset as usize],
            1
        );
        Ok(())
    }

    #[test]
    fn a_slow_chip_talks_on_through_a_short_reset() -> Result {
        let mut host = Host::with(0, [5000, 10_000])?;
        host.begin([0x10, 0x00, 0x30]);
        host.word();
        host.reset(40);
        host.begin([0x10, 0x00, 0x30]);
        assert!(host.has_violations(&[Violation::Pin]));
        Ok(())
    }

    #[test]
    fn what_must_not_be_written_is_counted() -> Result {
        for (start, kind) in [
            ([0x20, 0x05, 0x30], Violation::Restricted),
            ([0x27, 0xff, 0x30], Violation::Copy),
            ([0x20, 0x00, 0x35], Violation::Address),
            ([0x28, 0x00, 0x30], Violation::Address),
            ([0x30, 0x00, 0x30], Violation::Opcode),
        ] {
            let mut host = Host::new()?;
            host.write(start, SIZE + 2);
            assert!(host.has_violations(&[kind]));
        }
        let mut host = Host::new()?;
        (0..2).for_each(|_| host.write([0x20, 0x00, 0x30], SIZE + 2));
        assert!(host.has_violations(&[Violation::Busy]));
        Ok(())
    }
}
