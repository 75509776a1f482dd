// SPDX-License-Identifier: GPL-2.0

//! Tests of the ways in which the SPI parts with 264-byte sectors differ from the NX25F080A.

use kernel::prelude::*;

use super::fixture::{Fixture, BUSY};
use crate::{
    chip::BoardOptions,
    faults::Violation,
    medium::{ChipTemplate, RestrictedSectors},
    spec::PARTS,
};

fn fixture_of(name: &str, options: BoardOptions) -> Result<Fixture> {
    let part = PARTS.iter().find(|part| part.name == name).ok_or(ENODEV)?;
    Fixture::ready(&ChipTemplate::default_for(part), options)
}

#[kunit_tests(nx25f_sim_parts)]
mod suite {
    use super::*;

    #[test]
    fn each_has_its_code_and_size_and_no_copies() -> Result {
        for (name, code, last) in [
            ("nx25f011a", 0x08, 511),
            ("nx25f021a", 0x09, 1023),
            ("nx25f041a", 0x0a, 2047),
        ] {
            let mut fixture = fixture_of(name, BoardOptions::default())?;
            let response: [u8; 2 + 264 + 47] = fixture.query(0x15, 0, 0);
            assert!(response[2 + 46] == code && response[2 + 264 + 46] == code);
            assert_eq!(fixture.query(0x52, last, 44), [0x99, 0x99, 0xff]);
            fixture.write(last, 0x42);
            fixture.wait(5000);
            assert!(fixture.has_no_violations());
            for (sector, byte) in [(last + 1, 0), (0, 264)] {
                fixture.query::<0>(0x52, sector, byte);
                assert!(fixture.take_violation(Violation::Address));
            }
        }
        Ok(())
    }

    #[test]
    fn addresses_roll_over_at_264() -> Result {
        let mut fixture = fixture_of("nx25f011a", BoardOptions::default())?;
        assert_eq!(fixture.query(0x52, 1, 263), [0x99, 0x99, 0xff, 0xc9, 0xff]);
        fixture.send(&[0x82, 0, 0, 0x01, 0x07, 1, 2, 3, 0]);
        assert_eq!(fixture.query(0x81, 0, 0), [0x99, 0x99, 2, 3]);
        assert!(fixture.has_no_violations());
        Ok(())
    }

    #[test]
    fn a_cycle_takes_5_ms() -> Result {
        let mut fixture = fixture_of("nx25f021a", BoardOptions::default())?;
        fixture.write(9, 0x42);
        fixture.wait(4999);
        assert_eq!(fixture.query(0x52, 9, 1), BUSY);
        fixture.wait(1);
        assert_eq!(fixture.query(0x52, 9, 1), [0x99, 0x99, 0x42]);
        Ok(())
    }

    #[test]
    fn at_most_32_sectors_are_restricted() -> Result {
        let (part, mut restricted) = (&PARTS[1], RestrictedSectors::default());
        assert!(restricted.add(part, 512).is_err());
        (0..32).try_for_each(|sector| restricted.add(part, sector))?;
        assert!(restricted.add(part, 32).is_err());
        Ok(())
    }

    #[test]
    fn protects_by_the_invented_table() -> Result {
        let mut fixture = fixture_of("nx25f011a", BoardOptions::default())?;
        for (value, sector, protected) in [
            (0x009, 0, false),
            (0x009, 511, false),
            (0x019, 31, true),
            (0x019, 32, false),
            (0x021, 447, false),
            (0x021, 448, true),
        ] {
            fixture.configure(value);
            fixture.write(sector, 0);
            assert!((fixture.status() & 0x80 == 0) == protected);
            fixture.wait(5000);
        }
        Ok(())
    }

    #[test]
    fn an_ignored_write_can_look_like_a_cycle() -> Result {
        let options = BoardOptions {
            busy_when_ignoring: true,
            ..BoardOptions::default()
        };
        let mut fixture = fixture_of("nx25f011a", options)?;
        fixture.configure(0x019);
        fixture.write(9, 0x42);
        fixture.wait(4999);
        assert_eq!(fixture.status(), 0x90);
        fixture.wait(1);
        assert_eq!(fixture.query(0x52, 9, 1), [0x99, 0x99, 0xff]);
        assert!(fixture.has_no_violations() && fixture.chip.monitor.counters.programs == 0);
        Ok(())
    }
}
