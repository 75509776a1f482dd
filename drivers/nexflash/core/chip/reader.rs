// SPDX-License-Identifier: GPL-2.0

//! Reading sectors. The bus has no check of its own, so each kind of read brings its evidence.

use core::fmt;

use super::{
    link::{Link, Source, Span, MAX_SPANS},
    sector_io::SectorIo,
    session::Session,
};
use crate::{
    error::Result,
    format::MAX_OOB,
    host::Log,
    sector::{Sector, SectorData, MAX_SIZE, TAG},
};

/// How far before the tag the second read of a head starts. A fault that strikes both commands at
/// the same clock then strikes different bytes.
const HEAD_SHIFT: usize = 11;

/// How many bytes of the ECC are read again to confirm an address.
const CONFIRM_SIZE: usize = 4;

/// The most sectors that one call reads. Each may take two commands.
pub const BATCH: usize = MAX_SPANS / 2;

/// Where an answer has left the work on a list of sectors.
enum Step {
    SameSector,
    NextSector,
    Stop,
}

/// A chip in which no cycle is running.
pub struct Reader<'a, L: Link>(pub(super) &'a mut Session<L>);

impl<L: Link> Reader<'_, L> {
    /// Reads a sector once, for a caller that can tell whether the content is right. Returns
    /// whether the chip was seen to answer to the end: a floating bus reads like an erased page.
    pub fn read(&mut self, sector: Sector, into: &mut SectorData) -> Result<bool> {
        self.0
            .with_retries(|session| read_with_tags(&mut session.io, sector, into))
    }

    /// Reads up to [`BATCH`] sectors, and gives each to `take` until that returns false or one is
    /// not as [`Reader::read`] would like it. Noise on an address gives another sector whole. Unless
    /// the caller would notice, it has each one `confirmed` by a second command.
    pub(crate) fn read_each(
        &mut self,
        sectors: &[Sector],
        confirmed: bool,
        take: &mut dyn FnMut(&[u8]) -> bool,
    ) -> Result {
        let (size, format) = (self.0.io.sector_size, self.0.part.format);
        // On two wires, all bytes before them cost time too.
        let end = format.head_size().min(format.ecc.start + CONFIRM_SIZE);
        if self.0.io.link.max_read_len() <= size {
            return self.read_each_in_pieces(sectors, take);
        }
        let spans = |sector| {
            let both = [
                (end - CONFIRM_SIZE, CONFIRM_SIZE),
                (0, size + usize::from(L::READS_WRAP)),
            ];
            let spans = both.map(|(byte, len)| Span { sector, byte, len });
            spans.into_iter().skip((!confirmed).into())
        };
        let mut confirmation = None;
        self.read_spans(sectors, spans, &mut |bytes| {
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

    /// For a controller with short messages. Each sector is read twice, which confirms it.
    #[inline(never)]
    fn read_each_in_pieces(
        &mut self,
        sectors: &[Sector],
        take: &mut dyn FnMut(&[u8]) -> bool,
    ) -> Result {
        let (size, mut data) = (self.0.io.sector_size, [0; MAX_SIZE]);
        for &sector in sectors {
            if !(self.read(sector, &mut data)? && take(&data[..size])) {
                break;
            }
        }
        Ok(())
    }

    /// Runs the commands of up to [`BATCH`] sectors. After a failure it goes on with one sector at
    /// a time, from the one that was not finished.
    fn read_spans<I: Iterator<Item = Span>>(
        &mut self,
        mut sectors: &[Sector],
        spans: impl Fn(Sector) -> I,
        take: &mut dyn FnMut(&[u8]) -> Step,
    ) -> Result {
        let (mut batch_size, mut ends_in_ones) = (BATCH, false);
        while !sectors.is_empty() {
            self.0.with_retries(|Session { io, .. }| {
                let some = sectors.iter().take(core::mem::replace(&mut batch_size, 1));
                io.link
                    .read_spans(&mut some.flat_map(|&sector| spans(sector)), &mut |bytes| {
                        ends_in_ones |= !L::READS_WRAP && bytes.ends_with(&[0xff; CONFIRM_SIZE]);
                        if let [_, rest @ ..] = sectors {
                            match take(bytes) {
                                Step::SameSector => (),
                                Step::NextSector => sectors = rest,
                                Step::Stop => sectors = &[],
                            }
                        }
                    })
            })?;
        }
        // A chip that lets go after the tag reads as erased, and no second tag shows that.
        if ends_in_ones {
            self.0.with_retries(|session| {
                session
                    .fingerprint
                    .check_response_continues(&mut session.io)
            })?;
        }
        Ok(())
    }

    /// Tells whether a sector surely holds `data`.
    pub fn holds(&mut self, sector: Sector, data: &SectorData) -> Result<bool> {
        let mut same = false;
        self.read_each(&[sector], true, &mut |found| {
            same = data.starts_with(found);
            same
        })?;
        Ok(same)
    }

    /// Reads a sector until reads agree, and proves the bus. Returns false if they never did,
    /// because the sector itself flickers. `inspect` sees each read.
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

    /// Reads the first `len` bytes, up to [`MAX_OOB`], of up to [`BATCH`] sectors twice, and gives
    /// them to `take` in order.
    pub(crate) fn read_heads(
        &mut self,
        mut sectors: &[Sector],
        len: usize,
        take: &mut dyn FnMut(&[u8]),
    ) -> Result {
        // Where a head is this short, a fault is unlikely to strike it at all.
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
        let spans = |sector| {
            let both = [(0, len), (start, shift + len)];
            both.map(|(byte, len)| Span { sector, byte, len })
                .into_iter()
        };
        while !sectors.is_empty() {
            let (mut first, mut done) = ([0; MAX_OOB], 0);
            let first = &mut first[..len];
            if fits {
                self.read_spans(sectors, spans, &mut |bytes| {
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

    #[inline(never)]
    fn read_head_steady(&mut self, sector: Sector, head: &mut [u8]) -> Result {
        let mut data = [0; MAX_SIZE];
        self.read_steady(sector, &mut data, &mut |_| ())?;
        head.copy_from_slice(&data[..head.len()]);
        Ok(())
    }

    /// Tells the user about what has been read.
    pub(crate) fn warn(&mut self, message: fmt::Arguments<'_>) {
        self.0.io.link.host().warn(message);
    }
}

/// Whether `bytes` start with a tag and, if they run on into the start again, end in one.
fn has_tags(bytes: &[u8], size: usize) -> bool {
    bytes[0] == TAG && bytes.get(size).is_none_or(|&byte| byte == TAG)
}

/// One try of [`Reader::read`].
pub(super) fn read_with_tags<L: Link>(
    io: &mut SectorIo<L>,
    sector: Sector,
    into: &mut SectorData,
) -> Result<bool> {
    let (size, mut bytes) = (io.sector_size, [0; MAX_SIZE + 1]);
    let bytes = &mut bytes[..size + usize::from(L::READS_WRAP)];
    io.link.read(Source::Sector(sector), 0, bytes)?;
    let (into, rest) = into.split_at_mut(size);
    into.copy_from_slice(&bytes[..size]);
    rest.fill(0xff);
    // That vouches only for the last of several commands.
    if io.link.max_read_len() <= size {
        io.link.read(Source::Sector(sector), 0, bytes)?;
        if bytes[..size] != *into {
            return Ok(false);
        }
    }
    Ok(has_tags(bytes, size))
}
