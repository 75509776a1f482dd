// SPDX-License-Identifier: GPL-2.0

//! Tests the sector formats and their ECC with the kernel's BCH library.

use kernel::prelude::*;
use nexflash::{
    ecc,
    format::{PageData, NARROW, WIDE},
    sector::distance,
};
use nexflash_mtd::Bch;

use super::random::{flip, Random};

type Codec = ecc::Codec<Bch>;

const BLANK: PageData = {
    let mut image = [0xff; 536];
    image[0] = 0xc9;
    image
};

fn codec() -> Result<Codec> {
    Ok(Codec::new(Bch::new()?, &WIDE))
}

/// The number of bits in a sector after its tag byte.
const BITS: usize = 535 * 8;

fn random_sector(codec: &mut Codec, random: &mut Random) -> PageData {
    let mut image = BLANK;
    random.fill(&mut image[1..]);
    codec.seal(&mut image);
    image
}

fn damaged(mut image: PageData, flips: usize, random: &mut Random) -> PageData {
    let right = image;
    while distance(&image, &right) < flips as u32 {
        flip(&mut image, 8 + random.below(BITS));
    }
    image
}

fn marked(image: &PageData) -> bool {
    WIDE.has_mark(image)
}

#[kunit_tests(nx25f_format)]
mod suite {
    use super::*;

    /// The expected ECC bytes come from a long division by the generator polynomial in
    /// Documentation/format.rst. Released versions have stored them, so they must never change.
    #[test]
    fn stores_the_documented_bytes() -> Result {
        let mut codec = codec()?;
        let mut image = [0xff; 536];
        codec.seal(&mut image);
        assert!(image[0] == 0xc9 && image[1..] == [0xff; 535] && image == BLANK);

        WIDE.mark(&mut image, 0);
        codec.seal(&mut image);
        assert_eq!(&image[..11], b"\xc9\0\0BADBLOCK");
        assert_eq!(
            &image[11..24],
            b"\x5b\x46\x10\x81\x72\xf1\x9b\x9b\xc3\x1c\x89\x16\x48"
        );

        image = core::array::from_fn(|at| at.wrapping_sub(24) as u8);
        image[1..11].copy_from_slice(b"\xff\xffOOB-free");
        codec.seal(&mut image);
        assert_eq!(
            &image[11..24],
            b"\x9c\xe6\xb6\x17\xfe\xf8\x66\x04\x2a\x00\x6e\x23\x32"
        );
        Ok(())
    }

    /// Pins the stored bytes of a page that spans two sectors of 264 bytes. Released versions have
    /// stored them, so they must never change.
    #[test]
    fn stores_the_documented_narrow_bytes() -> Result {
        let mut page: PageData = core::array::from_fn(|at| at.wrapping_sub(24) as u8);
        page[2] = 0x85;
        Codec::new(Bch::new()?, &NARROW).seal(&mut page);
        for (index, head) in [
            b"\xc9\x85\x07\xa2\x91\x68\x93\xc1",
            b"\xc9\x3e\xec\x3a\xb0\x0f\xbb\x91",
        ]
        .into_iter()
        .enumerate()
        {
            let sector = NARROW.split(&page, index);
            assert_eq!(&sector[..8], head);
            assert!(sector[8..264].iter().copied().eq(0..=255));
        }
        Ok(())
    }

    #[test]
    fn corrects_each_single_bit() -> Result {
        let mut codec = codec()?;
        for bit in 8..8 + BITS {
            let mut image = BLANK;
            flip(&mut image, bit);
            assert_eq!(codec.correct(&mut image), Some(1));
            assert!(image == BLANK);
        }
        Ok(())
    }

    #[test]
    fn corrects_any_8_flips() -> Result {
        let (mut codec, mut random) = (codec()?, Random(4));
        for round in 0..1800 {
            let right = random_sector(&mut codec, &mut random);
            let mut image = damaged(right, round % 9, &mut random);
            assert_eq!(codec.correct(&mut image), Some(round as u32 % 9));
            assert!(image == right);
        }
        Ok(())
    }

    #[test]
    fn leaves_worse_damage_as_it_is() -> Result {
        let (mut codec, mut random) = (codec()?, Random(5));
        for round in 0..500 {
            let right = random_sector(&mut codec, &mut random);
            let wrong = damaged(right, 9 + round % 20, &mut random);
            let mut image = wrong;
            assert_eq!(codec.correct(&mut image), None);
            assert!(image == wrong);
        }
        Ok(())
    }

    #[test]
    fn flips_neither_make_nor_clear_a_mark() {
        let mut random = Random(6);
        let mut bad = BLANK;
        WIDE.mark(&mut bad, 0);
        // A user may put the signature into the free bytes.
        let mut lookalike = bad;
        lookalike[1..3].fill(0xff);
        for _ in 0..2000 {
            let mut images = [BLANK, lookalike, bad];
            for bit in random.choose(4, 80) {
                images.iter_mut().for_each(|image| flip(image, 8 + bit));
            }
            assert_eq!(images.each_ref().map(marked), [false, false, true]);
        }
    }

    #[test]
    fn a_torn_sector_is_no_mark() {
        let mut random = Random(7);
        let mut image = [0; 536];
        assert!(!marked(&image) && !marked(&[0xff; 536]));
        for _ in 0..100_000 {
            random.fill(&mut image[..11]);
            assert!(!marked(&image));
        }
    }
}
