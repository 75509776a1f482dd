// SPDX-License-Identifier: GPL-2.0

//! Tests that each SPI command has the effect that the data sheet describes.

use kernel::prelude::*;

use super::fixture::{Fixture, BUSY, READY};
use crate::{chip::BoardOptions, medium::ChipTemplate, spec::PARTS};

#[kunit_tests(nx25f_sim_commands)]
mod suite {
    use super::*;

    #[test]
    fn ignores_the_first_command() -> Result {
        let mut fixture = Fixture::powered_up(
            &ChipTemplate::default_for(&PARTS[0]),
            BoardOptions::default(),
        )?;
        assert_eq!(fixture.query(0x83, 0, 0), [0xff; 3]);
        assert_eq!(fixture.query(0x83, 0, 0), [0x99, 0x99, 0x00]);
        Ok(())
    }

    #[test]
    fn has_the_notes_dis_and_its_copies() -> Result {
        let mut fixture = Fixture::new()?;
        let response: [u8; 208] = fixture.query(0x15, 0, 0);
        let dis = &response[2..];
        assert_eq!(dis[0], 0xc9);
        assert_eq!(
            &dis[44..56],
            b"\xc9\xef\x05\x01\x05\x01\x00\xff\x57\x11\xce\x0e"
        );
        assert_eq!(&dis[72..80], b"\xc9\xc9\x00\x05\x02\xbc\xff\xff");
        assert_eq!(&dis[202..], b"\xd2\x27\x69\x74");
        assert!(
            fixture.query(0x52, 0x7fe, 0) == response && fixture.query(0x52, 0x7ff, 0) == response
        );
        Ok(())
    }

    #[test]
    fn addresses_roll_over() -> Result {
        let mut fixture = Fixture::new()?;
        assert_eq!(
            fixture.query(0x52, 1, 0x217),
            [0x99, 0x99, 0xff, 0xc9, 0xff]
        );
        fixture.send(&[0x82, 0, 0, 0x02, 0x17, 1, 2, 3, 0]);
        assert_eq!(fixture.query(0x81, 0, 0), [0x99, 0x99, 2, 3]);
        fixture.hz = 1_000_000;
        assert_eq!(fixture.query(0x51, 1, 0x217), [0x99, 0x99, 0xff, 0xc9]);
        assert!(fixture.has_no_violations());
        Ok(())
    }

    #[test]
    fn a_cycle_takes_txp_and_twp() -> Result {
        let mut fixture = Fixture::new()?;
        fixture.configure(0x00b);
        fixture.write(9, 0x42);
        for (micros, status) in [(99, 0xd0), (1, 0x90), (2399, 0x90)] {
            fixture.wait(micros);
            assert_eq!(fixture.status(), status);
            assert_eq!(fixture.query(0x52, 9, 0), BUSY);
            assert!(!fixture.chip.pin_1_level(fixture.now));
        }
        fixture.wait(1);
        assert!(fixture.status() == 0x10 && fixture.chip.pin_1_level(fixture.now));
        assert_eq!(fixture.query(0x52, 9, 0), [0x99, 0x99, 0xc9, 0x42]);
        assert!(fixture.has_no_violations() && fixture.chip.medium.sector_states[9].cycles == 1);
        Ok(())
    }

    #[test]
    fn the_sram_is_free_during_a_cycle() -> Result {
        let mut fixture = Fixture::new()?;
        fixture.write(9, 0x42);
        fixture.wait(100);
        fixture.send(&[0x82, 0, 0, 0, 1, 0x43, 0]);
        fixture.wait(2400);
        assert_eq!(fixture.query(0x91, 0, 1), [0x99, 0x99, 0x42]);
        fixture.send(&[0xf3, 0, 10, 0, 0]);
        fixture.wait(2500);
        assert_eq!(
            [9, 10].map(|sector| fixture.query::<3>(0x52, sector, 1)[2]),
            [0x42, 0x43]
        );
        assert!(fixture.has_no_violations());
        Ok(())
    }

    #[test]
    fn transfers_between_the_buffers() -> Result {
        let mut fixture = Fixture::new()?;
        fixture.send(&[0x54, 0, 1, 0, 0, 0, 0, 0]);
        assert_eq!(fixture.query(0x81, 0, 0), [0x99, 0x99, 0xc9, 0xff]);
        fixture.query::<0>(0x92, 0, 0);
        assert_eq!(fixture.status(), 0xc0);
        fixture.wait(100);
        fixture.send(&[0x82, 0, 0, 0, 0, 7, 7, 0]);
        fixture.query::<0>(0x55, 0, 0);
        fixture.wait(100);
        assert_eq!(fixture.query(0x81, 0, 0), [0x99, 0x99, 0xc9, 0xff]);
        assert!(fixture.has_no_violations());
        Ok(())
    }

    #[test]
    fn a_compare_sticks_until_cleared() -> Result {
        let mut fixture = Fixture::new()?;
        fixture.send(&[0x82, 0, 0, 0, 0, 0xc9, 0xfe, 0]);
        assert_eq!(fixture.query(0x86, 1, 0), [0x99, 0x99, 0xff]);
        assert_eq!(fixture.status(), 0x00);
        assert_eq!(fixture.query(0x86, 1, 0), [0x99, 0x99, 0xff, 0xfe]);
        assert_eq!(fixture.query(0x86, 1, 0), READY);
        assert_eq!(fixture.status(), 0x08);
        fixture.send(&[0x89, 0, 0]);
        assert!(fixture.status() == 0x00 && fixture.has_no_violations());
        Ok(())
    }

    #[test]
    fn ignores_disabled_writes_in_silence() -> Result {
        let mut fixture = Fixture::new()?;
        fixture.send(&[0x06, 0]);
        fixture.send(&[0x04, 0]);
        fixture.send(&[0xf3, 0, 9, 0, 0]);
        fixture.chip.wp_input = false;
        fixture.write(9, 0x42);
        assert_eq!(fixture.status(), 0x00);
        assert_eq!(fixture.query(0x52, 9, 1), [0x99, 0x99, 0xff]);
        assert!(fixture.has_no_violations() && fixture.chip.monitor.counters.ignored_writes == 2);
        Ok(())
    }

    #[test]
    fn protects_by_table_2() -> Result {
        let mut fixture = Fixture::new()?;
        assert_eq!(fixture.query(0x8b, 0, 0), [0x99, 0x99, 0xfe, 0x09]);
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
            fixture.configure(value);
            fixture.write(sector, 0);
            assert!((fixture.status() & 0x80 == 0) == protected);
            fixture.wait(2500);
        }
        Ok(())
    }

    #[test]
    fn restricted_sectors_lose_bits() -> Result {
        let mut fixture = Fixture::new()?;
        assert_eq!(fixture.query(0x52, 5, 0), [0x99, 0x99, 0, 0, 0]);
        fixture.write(5, 0x42);
        fixture.wait(2500);
        assert!(fixture.query::<538>(0x52, 5, 0) != fixture.query(0x91, 0, 0));
        Ok(())
    }
}
