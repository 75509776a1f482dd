// SPDX-License-Identifier: GPL-2.0

//! Reads sectors, and detects the errors of a bus that has no checksum.
//!
//! Two techniques are used. A usable sector starts with the *tag* byte C9h, and an SPI read wraps
//! round to the sector's start. So a read of one extra byte ends in the tag again, unless the chip
//! stopped responding. And a second command for the same sector shows whether noise changed the
//! address of the first.

use core::{fmt, ops::Range, slice};

use super::{
    link::{Link, Source, MAX_COMMANDS},
    sector_io::SectorIo,
    session::Session,
};
use crate::{
    error::Result,
    format::MAX_OOB,
    host::Log,
    sector::{Sector, SectorData, MAX_SIZE, TAG},
};

/// How many bytes earlier than the first read the second read of a sector's first bytes starts,
/// wrapping round the sector's end. A fault that hits both commands at the same clock then corrupts
/// different bytes, and is detected.
const HEAD_SHIFT: usize = 11;

/// How many bytes of a sector's ECC are read a second time, to confirm that the first read came
/// from the right sector.
const CONFIRM_SIZE: usize = 4;

/// The most sectors that one batched read accepts. Each sector may take two commands.
pub const BATCH: usize = MAX_COMMANDS / 2;

/// What [`Reader::read_ranges`] does after a response.
enum Step {
    /// Expect another response for the same sector.
    SameSector,
    /// The sector is complete.
    NextSector,
    /// Skip the remaining sectors.
    Stop,
}

/// A chip that is borrowed for reading. No program cycle is running.
pub struct Reader<'a, L: Link>(pub(super) &'a mut Session<L>);

impl<L: Link> Reader<'_, L> {
    /// Reads `sector` without verifying its data, for a caller that checks it with an ECC or by
    /// comparison.
    /// Returns true if the response had the tag byte C9h where expected. False means that the
    /// sector has no tag, or that the chip stopped responding, which looks like erased data.
    pub fn read(&mut self, sector: Sector, into: &mut SectorData) -> Result<bool> {
        self.0
            .with_retries(|session| read_with_tags(&mut session.io, sector, into))
    }

    /// Reads up to [`BATCH`] sectors in a batch, and passes each to `take`. Stops when `take`
    /// returns false, or at the first sector that lacks its tag byte (C9h) or fails the confirming
    /// read. Noise on the address returns another sector, intact. If the caller cannot detect that,
    /// it sets `confirmed`, and a second command then reads a few bytes of each sector for
    /// comparison.
    pub(crate) fn read_each(
        &mut self,
        sectors: &[Sector],
        confirmed: bool,
        take: &mut dyn FnMut(&[u8]) -> bool,
    ) -> Result {
        let (size, format) = (self.0.io.sector_size, self.0.part.format);
        // Confirm with the first bytes of the ECC, because a two-wire read must clock through every
        // byte before them.
        let end = format.head_size().min(format.ecc.start + CONFIRM_SIZE);
        if self.0.io.link.max_read_len() <= size {
            return self.read_each_in_pieces(sectors, take);
        }
        let both = [
            end - CONFIRM_SIZE..end,
            0..size + usize::from(L::READS_WRAP),
        ];
        let ranges = if confirmed { &both[..] } else { &both[1..] };
        let mut confirmation = None;
        self.read_ranges(sectors, ranges, &mut |bytes| {
            if let Ok(short) = <[u8; CONFIRM_SIZE]>::try_from(bytes) {
                confirmation = Some(short);
                return Step::SameSector;
            }
            let agreed = confirmation
                .is_none_or(|confirmation| bytes[end - CONFIRM_SIZE..end] == confirmation);
            match agreed && has_tags(bytes, size) && take(&bytes[..size]) {
                true => Step::NextSector,
                false => Step::Stop,
            }
        })
    }

    /// [`Reader::read_each`] for a controller whose messages are shorter than a sector. Each sector
    /// is read twice, which also confirms its address.
    #[inline(never)]
    fn read_each_in_pieces(
        &mut self,
        sectors: &[Sector],
        take: &mut dyn FnMut(&[u8]) -> bool,
    ) -> Result {
        let size = self.0.io.sector_size;
        let mut data = [0; MAX_SIZE];
        for &sector in sectors {
            if !(self.read(sector, &mut data)? && take(&data[..size])) {
                break;
            }
        }
        Ok(())
    }

    /// Reads the byte `ranges` of each of up to [`BATCH`] sectors, with one command for each range,
    /// and passes each response to `take`. After a bus error it resumes at the unfinished sector,
    /// one sector at a time.
    fn read_ranges(
        &mut self,
        mut sectors: &[Sector],
        ranges: &[Range<usize>],
        take: &mut dyn FnMut(&[u8]) -> Step,
    ) -> Result {
        let (mut batch_size, mut ends_in_ones) = (BATCH, false);
        while !sectors.is_empty() {
            self.0.with_retries(|Session { io, .. }| {
                let count = core::mem::replace(&mut batch_size, 1).min(sectors.len());
                io.link
                    .read_ranges(&sectors[..count], ranges, &mut |bytes| {
                        ends_in_ones |= !L::READS_WRAP && bytes.ends_with(&[0xff; CONFIRM_SIZE]);
                        if let [_, rest @ ..] = sectors {
                            match take(bytes) {
                                Step::SameSector => (),
                                Step::NextSector => sectors = rest,
                                Step::Stop => sectors = &[],
                            }
                        }
                        !sectors.is_empty()
                    })
            })?;
        }
        // A two-wire read does not wrap round to a second tag. So a chip that stopped responding
        // looks erased, and needs a separate check.
        if ends_in_ones {
            self.0.with_retries(|session| {
                session
                    .fingerprint
                    .check_response_continues(&mut session.io)
            })?;
        }
        Ok(())
    }

    /// Returns true if `sector` holds exactly `data`. A second read confirms that the bytes came
    /// from that sector.
    pub fn holds(&mut self, sector: Sector, data: &SectorData) -> Result<bool> {
        let mut same = false;
        self.read_each(&[sector], true, &mut |found| {
            same = data.starts_with(found);
            same
        })?;
        Ok(same)
    }

    /// Reads `sector` until the results agree, and then checks that the chip is the same and the
    /// bus works. `inspect` is called with each result.
    /// Returns false if the results never agree although the bus is free of noise, which means that
    /// the sector has unstable bits.
    pub fn read_steady(
        &mut self,
        sector: Sector,
        into: &mut SectorData,
        inspect: &mut dyn FnMut(&SectorData),
    ) -> Result<bool> {
        self.0.with_retries(|session| {
            let steady = session
                .io
                .read_steady(Source::Sector(sector), into, inspect)?;
            session.fingerprint.compare(&mut session.io)?;
            if !steady {
                session.fingerprint.check_bus_is_quiet(&mut session.io)?;
            }
            Ok(steady)
        })
    }

    /// Reads the first `len` bytes of up to [`BATCH`] sectors, and passes them to `take` in order.
    /// `len` is at most [`MAX_OOB`]. Each is read twice, and with [`Reader::read_steady`] if those
    /// reads differ.
    pub(crate) fn read_heads(
        &mut self,
        mut sectors: &[Sector],
        len: usize,
        take: &mut dyn FnMut(&[u8]),
    ) -> Result {
        // A fault is unlikely to hit a very short read at all, so the smallest shift will do.
        let shift = if len < CONFIRM_SIZE || !L::READS_WRAP {
            1
        } else {
            HEAD_SHIFT
        };
        let (size, fits) = (
            self.0.io.sector_size,
            shift + len <= self.0.io.link.max_read_len(),
        );
        let (start, skip) = if L::READS_WRAP {
            (size - shift, shift)
        } else {
            (0, 0)
        };
        let ranges = [0..len, start..start + shift + len];
        while !sectors.is_empty() {
            let (mut first, mut done) = ([0; MAX_OOB], 0);
            let first = &mut first[..len];
            if fits {
                self.read_ranges(sectors, &ranges, &mut |bytes| {
                    if bytes.len() == len {
                        first.copy_from_slice(bytes);
                        return Step::SameSector;
                    }
                    if bytes[skip..skip + len] != *first {
                        return Step::Stop;
                    }
                    take(first);
                    done += 1;
                    Step::NextSector
                })?;
            }
            let Some([sector, rest @ ..]) = sectors.get(done..) else {
                break;
            };
            self.read_head_steady(*sector, first)?;
            take(first);
            sectors = rest;
        }
        Ok(())
    }

    /// Returns true if each of up to [`BATCH`] sectors starts with `bytes`. Each is read only once,
    /// so noise can falsify the result.
    pub(crate) fn all_start_with(&mut self, sectors: &[Sector], bytes: &[u8]) -> Result<bool> {
        let mut all = true;
        self.read_ranges(sectors, slice::from_ref(&(0..bytes.len())), &mut |found| {
            all &= found == bytes;
            if all {
                Step::NextSector
            } else {
                Step::Stop
            }
        })?;
        Ok(all)
    }

    #[inline(never)]
    fn read_head_steady(&mut self, sector: Sector, head: &mut [u8]) -> Result {
        let mut data = [0; MAX_SIZE];
        self.read_steady(sector, &mut data, &mut |_| ())?;
        head.copy_from_slice(&data[..head.len()]);
        Ok(())
    }

    /// Logs a warning through the host.
    pub(crate) fn warn(&mut self, message: fmt::Arguments<'_>) {
        self.0.io.link.host().warn(message);
    }
}

/// Returns true if `bytes` start with the tag byte (C9h), and also have it at offset `size` if the
/// read wrapped round.
fn has_tags(bytes: &[u8], size: usize) -> bool {
    bytes[0] == TAG && bytes.get(size).is_none_or(|&byte| byte == TAG)
}

/// Does [`Reader::read`] once, without retries.
pub(super) fn read_with_tags<L: Link>(
    io: &mut SectorIo<L>,
    sector: Sector,
    into: &mut SectorData,
) -> Result<bool> {
    let size = io.sector_size;
    let mut bytes = [0; MAX_SIZE + 1];
    let bytes = &mut bytes[..size + usize::from(L::READS_WRAP)];
    io.link.read(Source::Sector(sector), 0, bytes)?;
    let (into, rest) = into.split_at_mut(size);
    into.copy_from_slice(&bytes[..size]);
    rest.fill(0xff);
    // When the read takes several commands, the final tag checks only the last of them. So read
    // again and compare.
    if io.link.max_read_len() <= size {
        io.link.read(Source::Sector(sector), 0, bytes)?;
        if bytes[..size] != *into {
            return Ok(false);
        }
    }
    Ok(has_tags(bytes, size))
}
