// SPDX-License-Identifier: GPL-2.0

//! Tests that the SPI chip reports what the data sheet forbids.

use kernel::prelude::*;

use super::fixture::Fixture;
use crate::{chip::BoardOptions, faults::Violation, medium::ChipTemplate, spec::PARTS};

#[kunit_tests(nx25f_sim_violations)]
mod suite {
    use super::*;

    #[test]
    fn commands_while_busy() -> Result {
        let mut fixture = Fixture::new()?;
        fixture.write(9, 0);
        fixture.send(&[0x82, 0, 0, 0, 0, 0xc9, 0]);
        assert!(fixture.take_violation(Violation::Busy));
        fixture.wait(100);
        for command in [
            &[0xf3, 0, 9, 0, 0][..],
            &[0x8a, 0, 9, 0, 0],
            &[0x91, 0, 0, 0, 0, 0, 0],
            &[0x52, 0, 9, 0, 0, 0, 0, 0, 0, 0],
        ] {
            fixture.send(command);
            assert!(fixture.take_violation(Violation::Busy));
        }
        Ok(())
    }

    #[test]
    fn malformed_commands() -> Result {
        let mut fixture = Fixture::new()?;
        for (command, kind) in [
            (&[0x9f][..], Violation::Opcode),
            (&[0x06], Violation::Framing),
            (&[0x06, 0, 0], Violation::Framing),
            (&[0x82, 0, 0, 0, 0, 0xc9, 0xff], Violation::Framing),
            (&[0x83, 0, 0, 0, 0, 0, 1], Violation::Framing),
            (&[0x8a, 0x02, 0x09, 0, 0], Violation::Framing),
        ] {
            fixture.send(command);
            assert!(fixture.take_violation(kind));
        }
        for (sector, byte) in [(0x800, 0), (0, 0x218)] {
            fixture.query::<0>(0x52, sector, byte);
            assert!(fixture.take_violation(Violation::Address));
        }
        Ok(())
    }

    #[test]
    fn ones_on_si_are_ignored_only_while_the_chip_sends() -> Result {
        let mut fixture = Fixture::new()?;
        fixture.write(0, 0x42);
        fixture.wait(2500);
        fixture.hz = 1_000_000;
        for opcode in [0x52, 0x51, 0x86, 0x81, 0x91, 0x8b, 0x83, 0x15] {
            fixture.filler = 0x00;
            let expected: [u8; 8] = fixture.query(opcode, 0, 0);
            fixture.filler = 0xff;
            assert_eq!(fixture.query(opcode, 0, 0), expected);
            assert!(fixture.has_no_violations());
            // The host starts to read one byte early, within the 16 control clocks.
            fixture.exchange::<3>(&[opcode, 0, 0, 0, 0, 0]);
            assert!(fixture.take_violation(Violation::Framing));
        }
        // The SRAM is unchanged, and the compare has found no difference.
        assert_eq!(fixture.query(0x81, 0, 0), [0x99, 0x99, 0xc9, 0x42]);
        assert_eq!(fixture.status(), 0x10);
        Ok(())
    }

    #[test]
    fn a_read_of_ones_cannot_supply_the_last_control_clocks() -> Result {
        let mut fixture = Fixture::new()?;
        fixture.filler = 0xff;
        for all_but_the_last_byte in [
            &[0x06][..],
            &[0x04],
            &[0x89, 0],
            &[0x8a, 0, 9, 0],
            &[0x82, 0, 0, 0, 0, 0xc9],
            &[0xf3, 0, 9, 0, 0, 0xc9],
            &[0x54, 0, 9, 0, 0, 0],
            &[0x92, 0, 0, 0, 0, 0],
            &[0x55, 0, 0, 0, 0, 0],
        ] {
            fixture.exchange::<1>(all_but_the_last_byte);
            assert!(fixture.take_violation(Violation::Framing));
            fixture.wait(2500);
        }
        Ok(())
    }

    #[test]
    fn the_edge_to_a_filler_of_ones_must_keep_tsu() -> Result {
        let mut fixture = Fixture::new()?;
        // With RCE=1 the chip can send at 16 MHz, but tSU allows SI to change only up to 12.5 MHz.
        fixture.configure(0x00d);
        fixture.hz = 16_000_000;
        fixture.status();
        assert!(fixture.has_no_violations());
        fixture.filler = 0xff;
        fixture.status();
        assert!(fixture.take_violation(Violation::Setup));
        fixture.hz = 12_500_000;
        fixture.status();
        assert!(fixture.has_no_violations());
        Ok(())
    }

    #[test]
    fn harmful_writes() -> Result {
        let mut fixture = Fixture::new()?;
        for (sector, kind) in [(700, Violation::Restricted), (0x7fe, Violation::Copy)] {
            fixture.write(sector, 0);
            fixture.wait(2500);
            assert!(fixture.take_violation(kind));
        }
        fixture.send(&[0xf3, 0, 9, 0, 0, 0xff, 0]);
        assert!(fixture.take_violation(Violation::Tag));
        fixture.chip.host_power_off(fixture.now);
        assert!(fixture.take_violation(Violation::Suspend));
        Ok(())
    }

    #[test]
    fn work_at_a_shutdown() -> Result {
        let mut fixture = Fixture::new()?;
        fixture.chip.shut_down(fixture.now);
        assert!(fixture.has_no_violations());
        fixture.write(9, 0);
        assert!(fixture.take_violation(Violation::Shutdown));
        // The first shutdown finds the chip in its cycle, and the second finds it still
        // write-enabled.
        for _ in 0..2 {
            fixture.chip.shut_down(fixture.now);
            assert!(fixture.take_violation(Violation::Shutdown));
            fixture.wait(2500);
        }
        Ok(())
    }

    #[test]
    fn an_output_on_a_grounded_pin() -> Result {
        let options = BoardOptions {
            pin_1_grounded: true,
            ..BoardOptions::default()
        };
        let mut fixture = Fixture::ready(&ChipTemplate::default_for(&PARTS[0]), options)?;
        fixture.configure(0x00b);
        assert!(fixture.take_violation(Violation::Pin));
        Ok(())
    }

    #[test]
    fn an_excuse_ends_when_the_host_could_know() -> Result {
        let mut fixture = Fixture::new()?;
        fixture.chip.dip();
        fixture.send(&[0x06, 0]);
        fixture.send(&[0xf3, 0, 9, 0, 0]);
        fixture.wait(2500);
        assert!(fixture.has_no_violations() && fixture.chip.monitor.log.excused == 1);
        fixture.send(&[0xf3, 0, 9, 0, 0, 0x00, 0]);
        assert!(fixture.take_violation(Violation::Tag));
        Ok(())
    }
}
