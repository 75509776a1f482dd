// SPDX-License-Identifier: GPL-2.0

//! The chip catches what the data sheet forbids.

use kernel::prelude::*;

use super::fixture::Bench;
use crate::{chip::Socket, faults::Violation, medium::Recipe, spec::PARTS};

#[kunit_tests(nx25f_sim_violations)]
mod suite {
    use super::*;

    #[test]
    fn commands_while_busy() -> Result {
        let mut bench = Bench::new()?;
        bench.write(9, 0);
        bench.send(&[0x82, 0, 0, 0, 0, 0xc9, 0]);
        assert!(bench.caught(Violation::Busy));
        bench.wait(100);
        for command in [
            &[0xf3, 0, 9, 0, 0][..],
            &[0x8a, 0, 9, 0, 0],
            &[0x91, 0, 0, 0, 0, 0, 0],
            &[0x52, 0, 9, 0, 0, 0, 0, 0, 0, 0],
        ] {
            bench.send(command);
            assert!(bench.caught(Violation::Busy));
        }
        Ok(())
    }

    #[test]
    fn malformed_commands() -> Result {
        let mut bench = Bench::new()?;
        for (command, kind) in [
            (&[0x9f][..], Violation::Opcode),
            (&[0x06], Violation::Framing),
            (&[0x06, 0, 0], Violation::Framing),
            (&[0x82, 0, 0, 0, 0, 0xc9, 0xff], Violation::Framing),
            (&[0x83, 0, 0, 0, 0, 0, 1], Violation::Framing),
            (&[0x8a, 0x02, 0x09, 0, 0], Violation::Framing),
        ] {
            bench.send(command);
            assert!(bench.caught(kind));
        }
        for (sector, byte) in [(0x800, 0), (0, 0x218)] {
            bench.ask::<0>(0x52, sector, byte);
            assert!(bench.caught(Violation::Address));
        }
        Ok(())
    }

    #[test]
    fn harmful_writes() -> Result {
        let mut bench = Bench::new()?;
        for (sector, kind) in [(700, Violation::Restricted), (0x7fe, Violation::Copy)] {
            bench.write(sector, 0);
            bench.wait(2500);
            assert!(bench.caught(kind));
        }
        bench.send(&[0xf3, 0, 9, 0, 0, 0xff, 0]);
        assert!(bench.caught(Violation::Tag));
        bench.chip.suspend(bench.now);
        assert!(bench.caught(Violation::Suspend));
        Ok(())
    }

    #[test]
    fn work_at_a_shutdown() -> Result {
        let mut bench = Bench::new()?;
        bench.chip.shut_down(bench.now);
        assert!(bench.is_clean());
        bench.write(9, 0);
        assert!(bench.caught(Violation::Shutdown));
        // In the cycle, and then still write-enabled.
        for _ in 0..2 {
            bench.chip.shut_down(bench.now);
            assert!(bench.caught(Violation::Shutdown));
            bench.wait(2500);
        }
        Ok(())
    }

    #[test]
    fn an_output_on_a_grounded_pin() -> Result {
        let socket = Socket {
            pin_1_grounded: true,
            ..Socket::default()
        };
        let mut bench = Bench::asleep(&Recipe::usual(&PARTS[0]), socket)?;
        bench.send(&[]);
        bench.configure(0x00b);
        assert!(bench.caught(Violation::Pin));
        Ok(())
    }

    #[test]
    fn an_excuse_ends_when_the_host_could_know() -> Result {
        let mut bench = Bench::new()?;
        bench.chip.dip();
        bench.send(&[0x06, 0]);
        bench.send(&[0xf3, 0, 9, 0, 0]);
        bench.wait(2500);
        assert!(bench.is_clean() && bench.chip.ledger.log.excused == 1);
        bench.send(&[0xf3, 0, 9, 0, 0, 0x00, 0]);
        assert!(bench.caught(Violation::Tag));
        Ok(())
    }
}
