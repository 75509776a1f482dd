// SPDX-License-Identifier: GPL-2.0

//! Reading sectors. The bus has no check of its own, so each kind of read brings its evidence.

use core::fmt;

use super::{command::Source, port::Port, session::Session};
use crate::{
    fault::Outcome,
    format::MAX_OOB,
    host::{Host, Wire},
    sector::{Image, Sector, MAX_SIZE, TAG},
};

/// How far before the tag the second read of a head starts. A fault that strikes both commands at
/// the same clock then strikes different bytes.
const LEAD: usize = 11;

/// A chip in which no cycle is running.
pub struct Reader<'a, H: Host>(pub(super) &'a mut Session<H>);

impl<H: Host> Reader<'_, H> {
    /// Reads a sector once, for a caller that can tell whether the content is right. Returns
    /// whether the chip was seen to answer to the end: a floating bus reads like an erased page.
    pub fn read(&mut self, sector: Sector, into: &mut Image) -> Outcome<bool> {
        self.0
            .attempt(|session| read_framed(&mut session.port, sector, into))
    }

    /// Tells whether a sector surely holds `image`.
    pub fn holds(&mut self, sector: Sector, image: &Image) -> Outcome<bool> {
        let mut found = [0; MAX_SIZE];
        Ok(self.read(sector, &mut found)? && found == *image)
    }

    /// Reads a sector until reads agree, and proves the bus. Returns false if they never did,
    /// because the sector itself flickers. `inspect` sees each read.
    pub fn read_steady(
        &mut self,
        sector: Sector,
        into: &mut Image,
        inspect: &mut dyn FnMut(&Image),
    ) -> Outcome<bool> {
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

    /// Reads the first bytes of a sector, up to [`MAX_OOB`] of them, twice.
    pub(crate) fn read_head(&mut self, sector: Sector, head: &mut [u8]) -> Outcome {
        let mut again = [0; LEAD + MAX_OOB];
        let again = &mut again[..LEAD + head.len()];
        self.0.attempt(|Session { port, .. }| {
            port.read(Source::Sector(sector), 0, head)?;
            port.read(Source::Sector(sector), port.sector_size - LEAD, again)
        })?;
        if *head != again[LEAD..] {
            let mut image = [0; MAX_SIZE];
            self.read_steady(sector, &mut image, &mut |_| ())?;
            head.copy_from_slice(&image[..head.len()]);
        }
        Ok(())
    }

    /// Tells the user about what has been read.
    pub(crate) fn warn(&mut self, message: fmt::Arguments<'_>) {
        self.0.port.host.warn(message);
    }
}

/// One try of [`Reader::read`].
pub(super) fn read_framed(
    port: &mut Port<impl Wire>,
    sector: Sector,
    into: &mut Image,
) -> Outcome<bool> {
    // After the last byte the address rolls over to the tag.
    let (size, mut bytes) = (port.sector_size, [0; MAX_SIZE + 1]);
    let bytes = &mut bytes[..=size];
    port.read(Source::Sector(sector), 0, bytes)?;
    let (into, rest) = into.split_at_mut(size);
    into.copy_from_slice(&bytes[..size]);
    rest.fill(0xff);
    // That vouches only for the last of several commands.
    if port.reach() <= size {
        port.read(Source::Sector(sector), 0, bytes)?;
        if bytes[..size] != *into {
            return Ok(false);
        }
    }
    Ok(bytes[0] == TAG && bytes[size] == TAG)
}
