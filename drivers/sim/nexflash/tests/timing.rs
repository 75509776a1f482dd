// SPDX-License-Identifier: GPL-2.0

//! Tests of each limit in the data sheet's table of AC characteristics, at the limit and just past
//! it.

use kernel::prelude::*;
use sim_common::Nanos;

use super::fixture::Fixture;
use crate::{
    chip::BoardOptions,
    faults::Violation,
    medium::ChipTemplate,
    spec::PARTS,
    wiring::pins::{Pins, CS, READY, SCK, SI},
};

/// Creates an NX25F080A whose DIS has these speed and voltage codes.
fn fixture_of(speed: u8, volts: u8) -> Result<Fixture> {
    let id = [0xef, 0x05, speed, volts, 0, 0];
    Fixture::ready(
        &ChipTemplate {
            id,
            ..ChipTemplate::default_for(&PARTS[0])
        },
        BoardOptions::default(),
    )
}

/// Sends one byte edge by edge, with each kind of interval at the minimum for the 16 MHz grade. The
/// step with the index `early_step` comes one nanosecond too early.
fn send_by_pins(fixture: &mut Fixture, early_step: usize) -> Result {
    let steps: [(Nanos, u32, bool); 14] = [
        (0, CS, false),
        (100, SCK, true),
        (26, SCK, false),
        (36, SCK, true),
        (36, SCK, false),
        (26, SCK, true),
        (50, SCK, false),
        (0, SI, true),
        (40, SCK, true),
        (50, SCK, false),
        (10, READY, false),
        (100, READY, true),
        (30, SCK, true),
        (50, SCK, false),
    ];
    let rest = [(50, SCK, true), (50, SCK, false)];
    let end = [(50, CS, true), (160, CS, false), (100, CS, true)];
    let mut pins = Pins::new();
    for (line, level) in [(READY, true), (SCK, false), (SI, false)] {
        pins.drive(
            &mut fixture.port,
            &mut fixture.chip,
            fixture.now,
            line,
            Some(level),
        )?;
    }
    fixture.wait(1);
    let all = [&steps[..], &rest, &rest, &rest, &end]
        .into_iter()
        .flatten();
    for (index, &(pause, line, level)) in all.enumerate() {
        fixture.now += pause - Nanos::from(index == early_step);
        pins.drive(
            &mut fixture.port,
            &mut fixture.chip,
            fixture.now,
            line,
            Some(level),
        )?;
    }
    // The byte that was sent is not a valid opcode, which is not what these tests are about.
    fixture.chip.monitor.log.by_kind[Violation::Opcode as usize] = 0;
    Ok(())
}

#[kunit_tests(nx25f_sim_timing)]
mod suite {
    use super::*;

    #[test]
    fn answers_too_fast() -> Result {
        let mut fixture = Fixture::new()?;
        for (configuration, opcode, low_percent, limit) in [
            (0x009, 0x52, 50, 8_333_333),
            (0x009, 0x52, 30, 5_000_000),
            (0x009, 0x51, 50, 1_000_000),
            (0x00d, 0x52, 50, 16_129_032),
            (0x00d, 0x52, 26, 10_000_000),
            (0x00d, 0x52, 74, 10_000_000),
        ] {
            (fixture.hz, fixture.input_hz) = (1_000_000, 1_000_000);
            fixture.configure(configuration);
            (fixture.hz, fixture.low_percent) = (limit, low_percent);
            fixture.query::<3>(opcode, 1, 0);
            assert!(fixture.has_no_violations());
            fixture.hz += 1;
            fixture.query::<3>(opcode, 1, 0);
            assert!(fixture.take_violation(Violation::Clock));
        }
        Ok(())
    }

    #[test]
    fn input_too_fast() -> Result {
        for (speed, volts, limit) in [(1, 5, 12_500_000), (0, 5, 5_000_000), (0, 3, 5_000_000)] {
            let mut fixture = fixture_of(speed, volts)?;
            fixture.input_hz = limit;
            fixture.status();
            assert!(fixture.has_no_violations());
            fixture.input_hz += 1;
            fixture.status();
            assert!(fixture.take_violation(Violation::Setup));
        }
        Ok(())
    }

    #[test]
    fn edges_too_early() -> Result {
        let mut fixture = Fixture::new()?;
        fixture.configure(0x008);
        send_by_pins(&mut fixture, usize::MAX)?;
        assert!(fixture.has_no_violations());
        for (step, kind) in [
            (1, Violation::Select),
            (2, Violation::Clock),
            (3, Violation::Clock),
            (5, Violation::Clock),
            (8, Violation::Setup),
            (10, Violation::Hold),
            (12, Violation::Hold),
            (20, Violation::Select),
            (21, Violation::Select),
        ] {
            send_by_pins(&mut fixture, step)?;
            assert!(fixture.take_violation(kind));
        }
        Ok(())
    }

    #[test]
    fn ready_busy_takes_its_time() -> Result {
        let mut fixture = Fixture::new()?;
        fixture.configure(0x00b);
        fixture.write(9, 0);
        assert!(fixture.chip.pin_1_level(fixture.now + 159));
        assert!(!fixture.chip.pin_1_level(fixture.now + 160));
        Ok(())
    }

    #[test]
    fn a_floating_hold_input_holds() -> Result {
        let mut fixture = Fixture::new()?;
        fixture.configure(0x008);
        assert_eq!(fixture.query::<2>(0x83, 0, 0), [0xff; 2]);
        fixture.chip.pull_pin_1_up();
        assert_eq!(fixture.query::<2>(0x83, 0, 0), [0x99; 2]);
        Ok(())
    }
}
