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
        let mut fixture = Fixture::powered_up(&ChipTemplate::default_for(&PARTS[0]), options)?;
        fixture.send(&[]);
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
