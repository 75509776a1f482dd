// SPDX-License-Identifier: GPL-2.0

//! Checks the encoding of SPI commands and registers, and the timing of each grade, against the
//! NX25F080A data sheet.

use kernel::prelude::*;
use nexflash::{
    chip::{
        spi::{
            command::{self, Command},
            Configuration, Grade, Pin1,
        },
        Source, Status,
    },
    dis::Identity,
    protection::Protection,
};
use nexflash_mtd::errno;

use super::random::{sector, NX25F080A};

fn is_sent_as(command: Command, expected: &[u8]) -> bool {
    let (bytes, len) = command::encode(command);
    bytes[..len] == *expected
}

#[kunit_tests(nx25f_commands)]
mod suite {
    use super::*;

    #[test]
    fn reads_follow_table_3() {
        let sector = Source::Sector(sector(0x7fe));
        let query = |memory, byte| command::read(memory, byte, 16_000_000);
        assert_eq!(query(sector, 0x217), [0x52, 0x07, 0xfe, 0x02, 0x17, 0, 0]);
        assert_eq!(query(Source::Sram, 0x102), [0x81, 0, 0, 0x01, 0x02, 0, 0]);
        assert_eq!(query(Source::ProgramBuffer, 3), [0x91, 0, 0, 0, 3, 0, 0]);
        assert_eq!(query(Source::Configuration, 0), [0x8b, 0, 0, 0, 0, 0, 0]);
        assert_eq!(query(Source::Status, 0), [0x83, 0, 0, 0, 0, 0, 0]);
        assert_eq!(query(Source::Dis, 0), [0x15, 0, 0, 0, 0, 0, 0]);
        assert_eq!(command::read(sector, 0, 1_000_000)[0], 0x51);
        assert_eq!(command::read(sector, 0, 1_000_001)[0], 0x52);
    }

    #[test]
    fn writes_follow_table_3() {
        assert!(is_sent_as(Command::WriteEnable, &[0x06, 0]));
        assert!(is_sent_as(Command::WriteDisable, &[0x04, 0]));
        assert!(is_sent_as(
            Command::Program(sector(0x123)),
            &[0xf3, 0x01, 0x23, 0, 0]
        ));
        assert!(is_sent_as(
            Command::Configure(Configuration::from_bits(0xff09)),
            &[0x8a, 0x01, 0x09, 0, 0]
        ));
        assert!(is_sent_as(
            Command::Configure(Configuration::from_bits(0x008)),
            &[0x8a, 0, 0x09, 0, 0]
        ));
        assert_eq!(command::sram_header(0x217), [0x82, 0, 0, 0x02, 0x17]);
    }

    #[test]
    fn only_two_words_prove_a_chip() {
        for word in 0..=u16::MAX {
            let expected = match word {
                0x9999 => Ok(false),
                0x6666 => Ok(true),
                0x0000 | 0xffff => Err(nexflash::Error::Silent),
                _ => Err(nexflash::Error::Garbled),
            };
            assert_eq!(
                Status::from_word(&word.to_be_bytes()).map(Status::busy),
                expected
            );
        }
    }

    #[test]
    fn an_early_answer_is_realigned() {
        for sent in [0x9999_c901u32, 0x9999_4980, 0x6666_80ff, 0x6666_0000] {
            let mut answer = (sent << 1 | 1).to_be_bytes();
            assert!(
                command::is_one_bit_early(&answer[..2])
                    && !command::is_one_bit_early(&sent.to_be_bytes()[..2])
            );
            command::realign(&mut answer);
            assert_eq!(answer, sent.to_be_bytes());
        }
    }

    #[test]
    fn registers_follow_figures_6_and_8() {
        assert!(Status(0x80).busy() && !Status(0x7f).busy());
        assert!(Status(0x40).transferring() && !Status(0xbf).transferring());
        assert!(Status(0x10).write_enabled() && !Status(0xef).write_enabled());

        let factory = Configuration::from_bits(0b0_0000_1001);
        assert!(factory.protection.is_empty() && !factory.rising_edge);
        assert_eq!(factory.pin1, Pin1::Unconnected);
        let with_pin = |pin1| Configuration { pin1, ..factory }.bits();
        assert_eq!(
            [Pin1::ReadyBusy, Pin1::ReadyBusyOpenDrain].map(with_pin),
            [0x00b, 0x00a]
        );
        assert_eq!(
            Configuration {
                rising_edge: true,
                ..factory
            }
            .bits(),
            0x00d
        );
        let protection = Protection::from_bits(0b10100);
        assert_eq!(
            Configuration {
                protection,
                ..factory
            }
            .bits(),
            0x0a1
        );
        assert_eq!(
            Configuration {
                alternate_oscillator: true,
                ..factory
            }
            .bits(),
            0x109
        );
    }

    #[test]
    fn grades_follow_the_ac_characteristics() {
        let timing = |speed, volts| {
            let grade = Grade::from_identity(NX25F080A, Identity([0xef, 5, speed, volts, 0, 0]));
            (
                grade.rising_hz,
                grade.falling_hz,
                grade.program_us,
                grade.transfer_us,
            )
        };
        assert_eq!(timing(1, 5), (16_000_000, 8_333_333, 5_000, 100));
        assert_eq!(timing(2, 5), timing(1, 5));
        assert_eq!(timing(0, 5), (8_000_000, 7_142_857, 5_000, 100));
        assert_eq!(timing(0, 3), (8_000_000, 4_347_826, 10_000, 200));
        assert_eq!(
            [timing(1, 3), timing(9, 5), timing(1, 9)],
            [timing(0, 3); 3]
        );
    }

    #[test]
    fn only_a_bad_sector_is_an_io_error() {
        let sector = sector(2047);
        assert_eq!(errno(nexflash::Error::Worn(sector)), EIO);
        for error in [
            nexflash::Error::Controller(EIO.to_errno()),
            nexflash::Error::Silent,
            nexflash::Error::Garbled,
            nexflash::Error::Timeout,
            nexflash::Error::Swapped,
            nexflash::Error::WriteDisabled,
            nexflash::Error::Locked(sector),
            nexflash::Error::Ignored(sector),
            nexflash::Error::Unreadable(sector),
        ] {
            assert!(errno(error) != EIO);
        }
    }
}
