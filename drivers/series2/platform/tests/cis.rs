// SPDX-License-Identifier: GPL-2.0

//! KUnit tests of the CIS parser, on well-formed and on damaged input.

use kernel::{prelude::*, str::CString};
use series2_card::{
    cis::{Cis, Damage, Memory},
    JedecId,
};

const DEVICE: &[u8] = &[0x01, 0x03, 0x52, 0x1e, 0xff];
const JEDEC: &[u8] = &[0x18, 0x02, 0x89, 0xa2];
const NAME: &[u8] = b"\x15\x10\x04\x01intel\0S2  \n8\0\xff";
const GEOMETRY: &[u8] = &[0x1e, 0x06, 0x02, 0x11, 0x01, 0x01, 0x03, 0x01];

fn concat(parts: &[&[u8]]) -> Result<KVec<u8>> {
    let mut bytes = KVec::new();
    for part in parts {
        bytes.extend_from_slice(part, GFP_KERNEL)?;
    }
    Ok(bytes)
}

/// Parses a CIS that has only a DEVICE tuple with this `body`.
fn memory_of(body: &[u8]) -> Result<Option<Memory>> {
    Ok(Cis::parse(&concat(&[&[0x01, body.len() as u8], body, &[0xff]])?).memory)
}

#[kunit_tests(series2_cis)]
mod suite {
    use super::*;

    #[test]
    fn tuples_come_in_any_order() -> Result {
        let mut tuples = [DEVICE, JEDEC, NAME, GEOMETRY, &[0, 0]];
        for turn in 0..20 {
            tuples.swap(turn % 5, turn * turn % 4);
            let bytes = concat(&[&concat(&tuples)?, &[0xff, 0x01]])?;
            let cis = Cis::parse(&bytes);
            assert_eq!(cis.damage, None);
            assert_eq!(cis.memory, Some(Memory::Flash(8 << 20)));
            assert_eq!(cis.identifier, Some(JedecId([0x89, 0xa2])));
            assert_eq!(cis.bytes.len(), bytes.len() - 1);
            let name = CString::try_from_fmt(fmt!("{}", cis.name.ok_or(ENOENT)?))?;
            assert_eq!(name.to_bytes(), b"intel S2 8");
        }
        Ok(())
    }

    #[test]
    fn sizes_go_to_16_mb() -> Result {
        let codes = [0x06, 0x0e, 0x16, 0x1e, 0x26, 0x2e, 0x36, 0x3e];
        for (pairs, code) in (1..).zip(codes) {
            assert_eq!(
                memory_of(&[0x52, code, 0xff])?,
                Some(Memory::Flash(pairs << 21))
            );
        }
        Ok(())
    }

    #[test]
    fn device_tuple_gives_the_first_region() -> Result {
        assert_eq!(
            memory_of(&[0x57, 0xa2, 0x01, 0x06, 0xff])?,
            Some(Memory::Flash(2 << 20))
        );
        assert_eq!(
            memory_of(&[0x00, 0x00, 0x52, 0x0d])?,
            Some(Memory::Flash(1 << 20))
        );
        assert_eq!(
            memory_of(&[0x61, 0x0d, 0xff])?,
            Some(Memory::Other {
                name: "SRAM",
                size: 1 << 20
            })
        );
        assert_eq!(
            memory_of(&[0xd9, 0x01, 0xff])?,
            Some(Memory::Other {
                name: "special",
                size: 2048
            })
        );
        for wrong in [
            &[0x52][..],
            &[0x52, 0x07, 0xff],
            &[0x57, 0x80],
            &[0x61, 0x0d, 0xff, 0],
        ] {
            assert_eq!(memory_of(wrong)?, None);
        }
        Ok(())
    }

    #[test]
    fn damage_is_named() -> Result {
        assert!(Cis::parse(&[0xff; 8]).bytes.is_empty());
        assert_eq!(Cis::parse(&[0xff; 8]).damage, None);
        assert_eq!(Cis::parse(&[0; 64]).damage, Some(Damage::Unterminated));
        assert_eq!(
            Cis::parse(&concat(&[JEDEC, &[0xff]])?).damage,
            Some(Damage::NoDevice)
        );
        let whole = concat(&[DEVICE, NAME, JEDEC, &[0x80, 0xff]])?;
        assert_eq!(Cis::parse(&whole).damage, None);
        for length in 1..whole.len() {
            assert_eq!(
                Cis::parse(&whole[..length]).damage,
                Some(Damage::Unterminated)
            );
        }
        Ok(())
    }

    #[test]
    fn any_single_byte_change_parses() -> Result {
        let mut bytes = concat(&[DEVICE, NAME, JEDEC, GEOMETRY, &[0xff]])?;
        for index in 0..bytes.len() {
            for _ in 0..=u8::MAX {
                bytes[index] = bytes[index].wrapping_add(1);
                let cis = Cis::parse(&bytes);
                assert!(bytes.starts_with(cis.bytes));
                assert!(cis.bytes.is_empty() || cis.damage.is_some() || cis.memory.is_some());
            }
        }
        Ok(())
    }
}
