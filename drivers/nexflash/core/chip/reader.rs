// SPDX-License-Identifier: GPL-2.0

//! Reading sectors. The bus has no check of its own, so each kind of read brings its evidence.

use core::fmt;

use super::{
    link::{Link, Source, Span, MAX_SPANS},
    sector_io::Port,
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
const LEAD: usize = 11;

/// How many bytes of the ECC are read again to confirm an address.
const WITNESS: usize = 4;

/// The most sectors that one call reads. Each may take two commands.
pub const BATCH: usize = MAX_SPANS / 2;

/// Where an answer has left the work on a list of sectors.
enum Step {
    Within,
    Next,
    Stop,
}

/// A chip in which no cycle is running.
pub struct Reader<'a, L: Link>(pub(super) &'a mut Session<L>);

impl<L: Link> Reader<'_, L> {
    /// Reads a sector once, for a caller that can tell whether the content is right. Returns
    /// whether the chip was seen to answer to the end: a floating bus reads like an erased page.
    pub fn read(&mut self, sector: Sector, into: &mut SectorData) -> Result<bool> {
        self.0
            .attempt(|session| read_framed(&mut session.port, sector, into))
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
        let (size, format) = (self.0.port.sector_size, self.0.part.format);
        // On two wires, all bytes before them cost time too.
        let end = format.head_size().min(format.ecc.start + WITNESS);
        if self.0.port.link.reach() <= size {
            return self.read_each_in_pieces(sectors, take);
        }
        let spans = |sector| {
            let both = [(end - WITNESS, WITNESS), (0, size + usize::from(L::WRAPS))];
            let spans = both.map(|(byte, len)| Span { sector, byte, len });
            spans.into_iter().skip((!confirmed).into())
        };
        let mut witness = None;
        self.read_spans(sectors, spans, &mut |bytes| {
            if let Ok(short) = <[u8; WITNESS]>::try_from(bytes) {
                witness = Some(short);
                return Step::Within;
            }
            let agreed = witness.is_none_or(|witness| bytes[end - WITNESS..end] == witness);
            match agreed && is_framed(bytes, size) && take(&bytes[..size]) {
                true => Step::Next,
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
        let (size, mut image) = (self.0.port.sector_size, [0; MAX_SIZE]);
        for &sector in sectors {
            if !(self.read(sector, &mut image)? && take(&image[..size])) {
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
        let (mut most, mut floating) = (BATCH, false);
        while !sectors.is_empty() {
            self.0.attempt(|Session { port, .. }| {
                let some = sectors.iter().take(core::mem::replace(&mut most, 1));
                port.link
                    .read_spans(&mut some.flat_map(|&sector| spans(sector)), &mut |bytes| {
                        floating |= !L::WRAPS && bytes.ends_with(&[0xff; WITNESS]);
                        if let [_, rest @ ..] = sectors {
                            match take(bytes) {
                                Step::Within => (),
                                Step::Next => sectors = rest,
                                Step::Stop => sectors = &[],
                            }
                        }
                    })
            })?;
        }
        // A chip that lets go after the tag reads as erased, and no second tag shows that.
        if floating {
            self.0
                .attempt(|session| session.fingerprint.rule_out_silence(&mut session.port))?;
        }
        Ok(())
    }

    /// Tells whether a sector surely holds `image`.
    pub fn holds(&mut self, sector: Sector, image: &SectorData) -> Result<bool> {
        let mut same = false;
        self.read_each(&[sector], true, &mut |found| {
            same = image.starts_with(found);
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
        self.0.attempt(|session| {
            let steady = session
                .port
                .read_steady(Source::Sector(sector), into, inspect)?;
            session.fingerprint.compare(&mut session.port)?;
            if !steady {
                session.fingerprint.rule_out_noise(&mut session.port)?;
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
        let lead = if len < WITNESS || !L::WRAPS { 1 } else { LEAD };
        let (size, fits) = (
            self.0.port.sector_size,
            lead + len <= self.0.port.link.reach(),
        );
        let (start, skip) = if L::WRAPS {
            (size - lead, lead)
        } else {
            (0, 0)
        };
        let spans = |sector| {
            let both = [(0, len), (start, lead + len)];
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
                        return Step::Within;
                    }
                    if bytes[skip..skip + len] != *first {
                        return Step::Stop;
                    }
                    take(first);
                    done += 1;
                    Step::Next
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
        let mut image = [0; MAX_SIZE];
        self.read_steady(sector, &mut image, &mut |_| ())?;
        head.copy_from_slice(&image[..head.len()]);
        Ok(())
    }

    /// Tells the user about what has been read.
    pub(crate) fn warn(&mut self, message: fmt::Arguments<'_>) {
        self.0.port.link.host().warn(message);
    }
}

/// Whether `bytes` start with a tag and, if they run on into the start again, end in one.
fn is_framed(bytes: &[u8], size: usize) -> bool {
    bytes[0] == TAG && bytes.get(size).is_none_or(|&byte| byte == TAG)
}

/// One try of [`Reader::read`].
pub(super) fn read_framed<L: Link>(
    port: &mut Port<L>,
    sector: Sector,
    into: &mut SectorData,
) -> Result<bool> {
    let (size, mut bytes) = (port.sector_size, [0; MAX_SIZE + 1]);
    let bytes = &mut bytes[..size + usize::from(L::WRAPS)];
    port.link.read(Source::Sector(sector), 0, bytes)?;
    let (into, rest) = into.split_at_mut(size);
    into.copy_from_slice(&bytes[..size]);
    rest.fill(0xff);
    // That vouches only for the last of several commands.
    if port.link.reach() <= size {
        port.link.read(Source::Sector(sector), 0, bytes)?;
        if bytes[..size] != *into {
            return Ok(false);
        }
    }
    Ok(is_framed(bytes, size))
}
