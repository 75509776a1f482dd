// SPDX-License-Identifier: GPL-2.0

//! The chip does what the data sheet says.

use kernel::prelude::*;

use super::fixture::{Bench, BUSY, READY};
use crate::{chip::Socket, medium::Recipe, spec::PARTS};

#[kunit_tests(nx25f_sim_commands)]
mod suite {
    use super::*;

    #[test]
    fn ignores_the_first_command() -> Result {
        let mut bench = Bench::asleep(&Recipe::usual(&PARTS[0]), Socket::default())?;
        assert_eq!(bench.ask(0x83, 0, 0), [0xff; 3]);
        assert_eq!(bench.ask(0x83, 0, 0), [0x99, 0x99, 0x00]);
        Ok(())
    }

    #[test]
    fn has_the_notes_dis_and_its_copies() -> Result {
        let mut bench = Bench::new()?;
        let answer: [u8; 208] = bench.ask(0x15, 0, 0);
        let dis = &answer[2..];
        assert_eq!(dis[0], 0xc9);
        assert_eq!(
            &dis[44..56],
            b"\xc9\xef\x05\x01\x05\x01\x00\xff\x57\x11\xce\x0e"
        );
        assert_eq!(&dis[72..80], b"\xc9\xc9\x00\x05\x02\xbc\xff\xff");
        assert_eq!(&dis[202..], b"\xd2\x27\x69\x74");
        assert!(bench.ask(0x52, 0x7fe, 0) == answer && bench.ask(0x52, 0x7ff, 0) == answer);
        Ok(())
    }

    #[test]
    fn addresses_roll_over() -> Result {
        let mut bench = Bench::new()?;
        assert_eq!(bench.ask(0x52, 1, 0x217), [0x99, 0x99, 0xff, 0xc9, 0xff]);
        bench.send(&[0x82, 0, 0, 0x02, 0x17, 1, 2, 3, 0]);
        assert_eq!(bench.ask(0x81, 0, 0), [0x99, 0x99, 2, 3]);
        bench.hz = 1_000_000;
        assert_eq!(bench.ask(0x51, 1, 0x217), [0x99, 0x99, 0xff, 0xc9]);
        assert!(bench.is_clean());
        Ok(())
    }

    #[test]
    fn a_cycle_takes_txp_and_twp() -> Result {
        let mut bench = Bench::new()?;
        bench.configure(0x00b);
        bench.write(9, 0x42);
        for (micros, status) in [(99, 0xd0), (1, 0x90), (2399, 0x90)] {
            bench.wait(micros);
            assert_eq!(bench.status(), status);
            assert_eq!(bench.ask(0x52, 9, 0), BUSY);
            assert!(!bench.chip.pin_1_level(bench.now));
        }
        bench.wait(1);
        assert!(bench.status() == 0x10 && bench.chip.pin_1_level(bench.now));
        assert_eq!(bench.ask(0x52, 9, 0), [0x99, 0x99, 0xc9, 0x42]);
        assert!(bench.is_clean() && bench.chip.medium.cells[9].cycles == 1);
        Ok(())
    }

    #[test]
    fn the_sram_is_free_during_a_cycle() -> Result {
        let mut bench = Bench::new()?;
        bench.write(9, 0x42);
        bench.wait(100);
        bench.send(&[0x82, 0, 0, 0, 1, 0x43, 0]);
        bench.wait(2400);
        assert_eq!(bench.ask(0x91, 0, 1), [0x99, 0x99, 0x42]);
        bench.send(&[0xf3, 0, 10, 0, 0]);
        bench.wait(2500);
        assert_eq!(
            [9, 10].map(|sector| bench.ask::<3>(0x52, sector, 1)[2]),
            [0x42, 0x43]
        );
        assert!(bench.is_clean());
        Ok(())
    }

    #[test]
    fn transfers_between_the_buffers() -> Result {
        let mut bench = Bench::new()?;
        bench.send(&[0x54, 0, 1, 0, 0, 0, 0, 0]);
        assert_eq!(bench.ask(0x81, 0, 0), [0x99, 0x99, 0xc9, 0xff]);
        bench.ask::<0>(0x92, 0, 0);
        assert_eq!(bench.status(), 0xc0);
        bench.wait(100);
        bench.send(&[0x82, 0, 0, 0, 0, 7, 7, 0]);
        bench.ask::<0>(0x55, 0, 0);
        bench.wait(100);
        assert_eq!(bench.ask(0x81, 0, 0), [0x99, 0x99, 0xc9, 0xff]);
        assert!(bench.is_clean());
        Ok(())
    }

    #[test]
    fn a_compare_sticks_until_cleared() -> Result {
        let mut bench = Bench::new()?;
        bench.send(&[0x82, 0, 0, 0, 0, 0xc9, 0xfe, 0]);
        assert_eq!(bench.ask(0x86, 1, 0), [0x99, 0x99, 0xff]);
        assert_eq!(bench.status(), 0x00);
        assert_eq!(bench.ask(0x86, 1, 0), [0x99, 0x99, 0xff, 0xfe]);
        assert_eq!(bench.ask(0x86, 1, 0), READY);
        assert_eq!(bench.status(), 0x08);
        bench.send(&[0x89, 0, 0]);
        assert!(bench.status() == 0x00 && bench.is_clean());
        Ok(())
    }

    #[test]
    fn ignores_disabled_writes_in_silence() -> Result {
        let mut bench = Bench::new()?;
        bench.send(&[0x06, 0]);
        bench.send(&[0x04, 0]);
        bench.send(&[0xf3, 0, 9, 0, 0]);
        bench.chip.wp_input = false;
        bench.write(9, 0x42);
        assert_eq!(bench.status(), 0x00);
        assert_eq!(bench.ask(0x52, 9, 1), [0x99, 0x99, 0xff]);
        assert!(bench.is_clean() && bench.chip.ledger.counters.ignored_writes == 2);
        Ok(())
    }

    #[test]
    fn protects_by_table_2() -> Result {
        let mut bench = Bench::new()?;
        assert_eq!(bench.ask(0x8b, 0, 0), [0x99, 0x99, 0xfe, 0x09]);
        for (value, sector, protected) in [
            (0x001, 0x7fd, true),
            (0x009, 0x7fd, false),
            (0x011, 0x6ff, true),
            (0x011, 0x700, false),
            (0x019, 0x6ff, false),
            (0x019, 0x700, true),
            (0x0e1, 0x07f, true),
            (0x0e9, 0x07f, false),
            (0x0e9, 0x080, true),
            (0x0f1, 0x000, false),
            (0x0f9, 0x000, true),
        ] {
            bench.configure(value);
            bench.write(sector, 0);
            assert!((bench.status() & 0x80 == 0) == protected);
            bench.wait(2500);
        }
        Ok(())
    }

    #[test]
    fn restricted_sectors_lose_bits() -> Result {
        let mut bench = Bench::new()?;
        assert_eq!(bench.ask(0x52, 5, 0), [0x99, 0x99, 0, 0, 0]);
        bench.write(5, 0x42);
        bench.wait(2500);
        assert!(bench.ask::<538>(0x52, 5, 0) != bench.ask(0x91, 0, 0));
        Ok(())
    }
}
