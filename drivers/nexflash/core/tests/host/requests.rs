// SPDX-License-Identifier: GPL-2.0

//! Random reads and writes, compared with plain arrays of the data and the free OOB bytes.

use std::ops::Range;

use nexflash::{
    flash::{Mode, Request},
    format::Format,
    map::Map,
};

use crate::{
    random::{cases, Random},
    rig::{self, spi_part, Flash, Rig},
};

/// A random request, with the place on the device of each of its bytes.
struct Shape {
    mode: Mode,
    data: Range<usize>,
    oob_offset: usize,
    /// For each OOB byte, its page and its place in the page's OOB.
    oob: Vec<(usize, usize)>,
    fits: bool,
}

impl Shape {
    fn any(map: &Map, random: &mut Random) -> Self {
        let (size, format) = (map.size() as usize, map.format());
        let mode = random.pick(&[Mode::Place, Mode::Auto]);
        let window = if mode == Mode::Auto {
            format.free.clone()
        } else {
            0..format.oob_size()
        };
        let (near, far) = (random.below(12), random.below(size / 512 + 2));
        let page = random.pick(&[near, near, near, far, size / 512 - 1]);
        let (skip, len, oob_len) = (
            random.below(512),
            random.below(2000),
            random.below(4 * window.len()),
        );
        let start = 512 * page + random.pick(&[0, 0, skip]);
        let data = start..start + random.pick(&[0, 512, 1536, len]);
        let oob_offset = random.below(window.len() + 1) * random.below(2);
        let places = (oob_offset..).take(random.pick(&[0, window.len(), oob_len]));
        let oob: Vec<_> = places
            .map(|at| (page + at / window.len(), window.start + at % window.len()))
            .collect();
        let oob_fits = oob
            .last()
            .is_none_or(|&(last, _)| last < size / 512 && oob_offset < window.len());
        let fits = oob_fits
            && if data.is_empty() {
                page <= size / 512
            } else {
                data.end <= size
            };
        Self {
            mode,
            data,
            oob_offset,
            oob,
            fits,
        }
    }

    fn pages(&self) -> impl Iterator<Item = usize> + '_ {
        self.data
            .clone()
            .map(|byte| byte / 512)
            .chain(self.oob.iter().map(|&(page, _)| page))
    }

    fn request<B>(&self, data: B, oob: B) -> Request<B> {
        Request {
            offset: self.data.start as u64,
            data,
            oob_offset: self.oob_offset,
            oob,
            mode: self.mode,
        }
    }

    fn is_in_good_blocks(&self, flash: &Flash) -> bool {
        let block = |page| flash.map().block_at(512 * page as u64).unwrap();
        self.pages().all(|page| !flash.is_bad(block(page)))
    }
}

struct Expected {
    format: &'static Format,
    data: Vec<u8>,
    oob: Vec<[u8; 24]>,
}

impl Expected {
    fn write(&mut self, flash: &mut Flash, random: &mut Random) {
        let shape = Shape::any(flash.map(), random);
        let (data, oob) = (
            random.bytes(shape.data.len()),
            random.bytes(shape.oob.len()),
        );
        let result = rig::write(flash, shape.request(&data[..], &oob[..]), random.one_in(3));
        if !shape.fits {
            return assert_eq!(result, Err(nexflash::Error::OutOfRange));
        }
        if !shape.is_in_good_blocks(flash) {
            return assert!(matches!(result, Err(nexflash::Error::BadBlock(_))));
        }
        let progress = result.unwrap();
        assert_eq!((progress.data, progress.oob), (data.len(), oob.len()));
        for (at, byte) in shape.data.zip(data) {
            self.data[at] = byte;
        }
        for (&(page, at), byte) in shape.oob.iter().zip(oob) {
            self.oob[page][at] = byte;
        }
    }

    fn erase(&mut self, flash: &mut Flash, random: &mut Random) {
        let size = flash.map().block_size() as usize;
        let start = random.below(12) * 512 / size * size + random.pick(&[0, 0, 0, 100]);
        match rig::erase(flash, start as u64..(start + size) as u64) {
            Ok(()) => {
                self.data[start..][..size].fill(0xff);
                self.oob[start / 512..][..size / 512].fill([0xff; 24]);
            }
            Err(nexflash::Error::Misaligned) => assert_ne!(start % size, 0),
            Err(fault) => assert!(
                flash.is_bad(flash.map().block_at(start as u64).unwrap()),
                "{fault}"
            ),
        }
    }

    fn read(&self, flash: &mut Flash, random: &mut Random) {
        let mut shape = Shape::any(flash.map(), random);
        if shape.mode == Mode::Place && random.one_in(2) {
            shape.mode = Mode::Raw;
        }
        let (mut data, mut oob) = (vec![0; shape.data.len()], vec![0; shape.oob.len()]);
        let result = rig::read(flash, shape.request(&mut data[..], &mut oob[..]));
        if !shape.fits {
            return assert_eq!(result, Err(nexflash::Error::OutOfRange));
        }
        let progress = result.unwrap();
        assert_eq!((progress.data, progress.oob), (data.len(), oob.len()));
        assert_eq!((progress.corrected, progress.failed), (0, 0));
        if !shape.is_in_good_blocks(flash) {
            return;
        }
        assert!(shape.data.map(|at| self.data[at]).eq(data));
        for (&(page, at), byte) in shape.oob.iter().zip(oob) {
            match at {
                _ if self.format.free.contains(&at) => assert_eq!(byte, self.oob[page][at]),
                _ if at < self.format.sectors => assert_eq!(byte, 0xc9),
                _ => assert!(at >= self.format.ecc.start || byte == 0xff),
            }
        }
    }
}

#[test]
fn what_is_written_is_read_and_nothing_else_changes() {
    cases(150, |random| {
        let rig = Rig::new(spi_part(random), random);
        rig.model.borrow_mut().max_message = random.pick(&[215, 273, usize::MAX, usize::MAX]);
        let mut flash = rig.boot();
        let size = flash.map().size() as usize;
        let mut expected = Expected {
            format: rig.part.format,
            data: vec![0xff; size],
            oob: vec![[0xff; 24]; size / 512],
        };
        for _ in 0..200 {
            match random.below(40) {
                0 => flash = rig.boot(),
                1..=3 => expected.erase(&mut flash, random),
                4..=20 => expected.write(&mut flash, random),
                _ => expected.read(&mut flash, random),
            }
            assert!(!rig.model.borrow().write_enabled);
        }
        assert_eq!(flash.chip().counters().retries, 0);
    });
}

#[test]
fn a_raw_copy_of_a_page_is_exact_and_a_repeat_is_free() {
    cases(200, |random| {
        let mut rig = Rig::new(spi_part(random), random);
        rig.layout = nexflash::map::Layout::Packed;
        let (mut flash, format) = (rig.boot(), rig.part.format);
        let (data, mut oob) = (random.bytes(512), random.bytes(format.oob_size()));
        for _ in 0..2 {
            let request = Request {
                offset: 512,
                data: &data[..],
                oob_offset: 0,
                oob: &oob[..],
                mode: Mode::Raw,
            };
            rig::write(&mut flash, request, false).unwrap();
            assert_eq!(flash.chip().counters().programs, format.sectors as u64);
        }
        let (mut found, mut found_oob) = (vec![0; 512], vec![0; oob.len()]);
        let request = Request {
            offset: 512,
            data: &mut found[..],
            oob_offset: 0,
            oob: &mut found_oob[..],
            mode: Mode::Raw,
        };
        rig::read(&mut flash, request).unwrap();
        oob[..format.sectors].fill(0xc9);
        assert_eq!((found, found_oob), (data, oob));
        assert_eq!(rig::read_page(&mut flash, 512), None);
    });
}
