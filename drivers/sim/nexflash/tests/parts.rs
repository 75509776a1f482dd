// SPDX-License-Identifier: GPL-2.0

//! Where the 264-byte parts differ from the NX25F080A.

use kernel::prelude::*;

use super::fixture::{Bench, BUSY};
use crate::{
    chip::Socket,
    faults::Violation,
    medium::{Recipe, Restricted},
    spec::PARTS,
};

fn bench_of(name: &str, socket: Socket) -> Result<Bench> {
    let part = PARTS.iter().find(|part| part.name == name).ok_or(ENODEV)?;
    let mut bench = Bench::asleep(&Recipe::usual(part), socket)?;
    bench.send(&[]);
    Ok(bench)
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
            let mut bench = bench_of(name, Socket::default())?;
            let answer: [u8; 2 + 264 + 47] = bench.ask(0x15, 0, 0);
            assert!(answer[2 + 46] == code && answer[2 + 264 + 46] == code);
            assert_eq!(bench.ask(0x52, last, 44), [0x99, 0x99, 0xff]);
            bench.write(last, 0x42);
            bench.wait(5000);
            assert!(bench.is_clean());
            for (sector, byte) in [(last + 1, 0), (0, 264)] {
                bench.ask::<0>(0x52, sector, byte);
                assert!(bench.caught(Violation::Address));
            }
        }
        Ok(())
    }

    #[test]
    fn addresses_roll_over_at_264() -> Result {
        let mut bench = bench_of("nx25f011a", Socket::default())?;
        assert_eq!(bench.ask(0x52, 1, 263), [0x99, 0x99, 0xff, 0xc9, 0xff]);
        bench.send(&[0x82, 0, 0, 0x01, 0x07, 1, 2, 3, 0]);
        assert_eq!(bench.ask(0x81, 0, 0), [0x99, 0x99, 2, 3]);
        assert!(bench.is_clean());
        Ok(())
    }

    #[test]
    fn a_cycle_takes_5_ms() -> Result {
        let mut bench = bench_of("nx25f021a", Socket::default())?;
        bench.write(9, 0x42);
        bench.wait(4999);
        assert_eq!(bench.ask(0x52, 9, 1), BUSY);
        bench.wait(1);
        assert_eq!(bench.ask(0x52, 9, 1), [0x99, 0x99, 0x42]);
        Ok(())
    }

    #[test]
    fn at_most_32_sectors_are_restricted() -> Result {
        let (part, mut restricted) = (&PARTS[1], Restricted::default());
        assert!(restricted.add(part, 512).is_err());
        (0..32).try_for_each(|sector| restricted.add(part, sector))?;
        assert!(restricted.add(part, 32).is_err());
        Ok(())
    }

    #[test]
    fn protects_by_the_invented_table() -> Result {
        let mut bench = bench_of("nx25f011a", Socket::default())?;
        for (value, sector, protected) in [
            (0x009, 0, false),
            (0x009, 511, false),
            (0x019, 31, true),
            (0x019, 32, false),
            (0x021, 447, false),
            (0x021, 448, true),
        ] {
            bench.configure(value);
            bench.write(sector, 0);
            assert!((bench.status() & 0x80 == 0) == protected);
            bench.wait(5000);
        }
        Ok(())
    }

    #[test]
    fn an_ignored_write_can_look_like_a_cycle() -> Result {
        let socket = Socket {
            busy_when_ignoring: true,
            ..Socket::default()
        };
        let mut bench = bench_of("nx25f011a", socket)?;
        bench.configure(0x019);
        bench.write(9, 0x42);
        bench.wait(4999);
        assert_eq!(bench.status(), 0x90);
        bench.wait(1);
        assert_eq!(bench.ask(0x52, 9, 1), [0x99, 0x99, 0xff]);
        assert!(bench.is_clean() && bench.chip.ledger.counters.programs == 0);
        Ok(())
    }
}
