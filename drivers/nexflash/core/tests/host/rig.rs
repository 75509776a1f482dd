// SPDX-License-Identifier: GPL-2.0

//! Test set-up: a model of an SPI part, the core probed on it, and helpers for requests.

use std::{cell::RefCell, ops::Range, rc::Rc};

use nexflash::{
    chip::{
        spi::{Options, Pin1, Spi},
        Chip, Link, ProbeError, Settings,
    },
    flash::{self, Mode, Progress, Read, Request, Rewrite},
    map::Layout,
    part::{Bus, Part, PARTS},
};

use crate::{
    bch::Bch,
    model::{Model, Socket},
    random::Random,
};

pub type Flash<L = Spi<Socket, Socket>> = flash::Flash<L, Bch>;

pub fn spi_part(random: &mut Random) -> &'static Part {
    random.pick(
        &PARTS
            .iter()
            .filter(|part| part.bus == Bus::Spi)
            .collect::<Vec<_>>(),
    )
}

/// The most restricted (factory-defective) sectors that `part` can have, according to the
/// application note.
pub fn most_restricted(part: &Part) -> usize {
    if part.format.sector_size == 264 {
        32
    } else {
        64
    }
}

/// Fills in the checksum (a sum of bytes) and the CRC-16/CCITT-FALSE of both fields of a DIS.
pub fn seal(dis: &mut [u8]) {
    for (start, end) in [(44, 52), (72, 202)] {
        let sum = dis[start..end]
            .iter()
            .fold(0x544e_u16, |sum, &byte| sum.wrapping_add(byte.into()));
        dis[end..end + 2].copy_from_slice(&sum.to_be_bytes());
        let shift = |crc: u16, _| crc << 1 ^ (0x1021 * (crc >> 15));
        let crc = dis[start..end + 2].iter().fold(0xffff, |crc, &byte| {
            (0..8).fold(crc ^ u16::from(byte) << 8, shift)
        });
        dis[end + 2..end + 4].copy_from_slice(&crc.to_be_bytes());
    }
}

pub struct Rig {
    pub part: &'static Part,
    pub restricted: Vec<u16>,
    pub layout: Layout,
    pub model: Rc<RefCell<Model>>,
}

impl Rig {
    /// A new chip with random restricted (factory-defective) sectors, to be used in a random sector
    /// map.
    pub fn new(part: &'static Part, random: &mut Random) -> Self {
        let restricted = random.restricted(most_restricted(part), part.sectors);
        let mut dis = vec![0xff; part.format.sector_size];
        dis[0] = 0xc9;
        dis[44..51].copy_from_slice(&[0xc9, 0xef, part.code, 0x01, 0x05, 0x01, 0x00]);
        dis[72..74].fill(0xc9);
        for (entry, sector) in dis[74..202].chunks_mut(2).zip(&restricted) {
            entry.copy_from_slice(&sector.to_be_bytes());
        }
        seal(&mut dis);

        let mut model = Model::new(
            part.sectors.into(),
            dis.clone(),
            random.below(1 << 32) as u64,
        );
        for copy in part.dis_copies() {
            model.sectors[usize::from(copy.number())].clone_from(&dis);
            model.forbidden.push(copy.number());
        }
        for &sector in &restricted {
            model.sectors[usize::from(sector)][..3].fill(0);
            model.forbidden.push(sector);
        }
        let layout = random.pick(&[Layout::Packed, Layout::Packed, Layout::Direct]);
        Self {
            part,
            restricted,
            layout,
            model: Rc::new(RefCell::new(model)),
        }
    }

    pub fn probe(&self, presumed: &'static Part) -> Result<Chip<Spi<Socket, Socket>>, ProbeError> {
        self.model.borrow_mut().power_up();
        let options = Options {
            max_hz: 16_000_000,
            pin1: Some(Pin1::ReadyBusy),
            alternate_oscillator: false,
        };
        let settings = Settings {
            presumed,
            read_only: false,
            rescue: false,
        };
        let [host, wire] = [(); 2].map(|()| Socket::new(&self.model));
        Chip::probe(Spi::new(host, wire, options), settings)
    }

    /// Turns the power on, and probes the chip with a new driver.
    pub fn boot(&self) -> Flash {
        Flash::new(self.probe(self.part).unwrap(), Bch, self.layout).unwrap()
    }

    /// A new NX25F080A, which has 536-byte sectors, in the packed map (unusable sectors moved to
    /// the end).
    pub fn wide(random: &mut Random) -> Self {
        Self {
            layout: Layout::Packed,
            ..Self::new(&PARTS[0], random)
        }
    }

    /// Like [`Rig::boot`], as with `nexflash,format = <2>`.
    pub fn boot_in_format_2(&self) -> Flash {
        let mut flash = self.boot();
        assert!(flash.enable_format_2());
        flash
    }

    /// The number of program cycles that the chip has run.
    pub fn cycles(&self) -> u32 {
        self.model.borrow().programs.iter().sum()
    }
}

pub fn read(
    flash: &mut Flash<impl Link>,
    request: Request<&mut [u8]>,
) -> nexflash::Result<Progress> {
    let mut job = Read::new(flash.map(), request)?;
    while job.next_page().is_some() {
        flash.read(&mut job)?;
    }
    Ok(job.progress())
}

/// A request for data, and for OOB bytes in their places.
pub fn data_at<B>(offset: u64, data: B, oob: B) -> Request<B> {
    Request {
        offset,
        data,
        oob_offset: 0,
        oob,
        mode: Mode::Place,
    }
}

/// Reads the data of a page. Returns `None` if it cannot be corrected.
pub fn read_page(flash: &mut Flash<impl Link>, offset: u64) -> Option<Vec<u8>> {
    let mut data = vec![0; 512];
    let request = data_at(offset, &mut data[..], &mut [][..]);
    (read(flash, request).unwrap().failed == 0).then_some(data)
}

/// The data of a page as it is stored, without error correction.
pub fn read_raw(flash: &mut Flash<impl Link>, offset: u64) -> Vec<u8> {
    let mut data = vec![0; 512];
    let request = Request {
        mode: Mode::Raw,
        ..data_at(offset, &mut data[..], &mut [][..])
    };
    read(flash, request).unwrap();
    data
}

pub fn write_raw(
    flash: &mut Flash<impl Link>,
    offset: u64,
    data: &[u8],
    oob: &[u8],
) -> nexflash::Result {
    let request = Request {
        mode: Mode::Raw,
        ..data_at(offset, data, oob)
    };
    write(flash, request, false).map(drop)
}

/// Runs a job to its end. With `contended`, it yields the chip after each page.
fn rewrite(
    flash: &mut Flash<impl Link>,
    mut job: Rewrite<'_>,
    contended: bool,
) -> nexflash::Result<Progress> {
    while job.next_page().is_some() {
        flash.rewrite(&mut job, &|| contended)?;
    }
    Ok(job.progress())
}

pub fn write(
    flash: &mut Flash<impl Link>,
    request: Request<&[u8]>,
    contended: bool,
) -> nexflash::Result<Progress> {
    rewrite(flash, Rewrite::write(flash.map(), request)?, contended)
}

pub fn write_data(flash: &mut Flash<impl Link>, offset: u64, data: &[u8]) -> nexflash::Result {
    write(flash, data_at(offset, data, &[]), false).map(drop)
}

pub fn erase(flash: &mut Flash<impl Link>, bytes: Range<u64>) -> nexflash::Result {
    rewrite(flash, Rewrite::erase(flash.map(), &bytes)?, false).map(drop)
}

/// The sectors of the first block.
pub fn first_block(flash: &Flash) -> Vec<usize> {
    let map = flash.map();
    let pages = map.pages(map.block_at(0).unwrap());
    pages
        .map(|page| map.sector(page, 0).number().into())
        .collect()
}

pub fn bad_blocks(flash: &Flash) -> Vec<u16> {
    let blocks = flash.map().blocks();
    blocks
        .filter(|&block| flash.is_bad(block))
        .map(|block| block.number())
        .collect()
}
