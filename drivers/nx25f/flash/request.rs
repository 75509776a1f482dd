// SPDX-License-Identifier: GPL-2.0

//! Cutting a request into pages.

#[cfg(CONFIG_MTD_NX25F_KUNIT_TEST)]
mod tests;

use core::ops::Range;

use flash_abstractions::mtd::{Mode, Progress, Request};

use crate::{
    fault::{Fault, Outcome},
    format::{DATA, FREE, OOB_SIZE, PAGE_SIZE},
    map::{Page, Pages},
};

/// The pages that a range of bytes touches.
pub(super) fn pages(bytes: &Range<u64>) -> Outcome<Pages> {
    Pages::touching(bytes).ok_or(Fault::OutOfRange)
}

/// Bytes that correspond to each other.
#[derive(Debug, PartialEq)]
pub(super) struct Piece {
    pub(super) in_sector: Range<usize>,
    pub(super) in_buffer: Range<usize>,
}

impl Piece {
    /// Copies the piece from a sector to a request's buffer.
    pub(super) fn fetch(&self, sector: &[u8], buffer: &mut [u8]) -> Outcome {
        copy(
            sector.get(self.in_sector.clone()),
            buffer.get_mut(self.in_buffer.clone()),
        )
    }

    /// Copies the piece from a request's buffer to a sector.
    pub(super) fn store(&self, buffer: &[u8], sector: &mut [u8]) -> Outcome {
        copy(
            buffer.get(self.in_buffer.clone()),
            sector.get_mut(self.in_sector.clone()),
        )
    }

    pub(super) fn covers(&self, bytes: Range<usize>) -> bool {
        self.in_sector.start <= bytes.start && bytes.end <= self.in_sector.end
    }
}

fn copy(from: Option<&[u8]>, to: Option<&mut [u8]>) -> Outcome {
    let both = from.zip(to).filter(|(from, to)| from.len() == to.len());
    both.map(|(from, to)| to.copy_from_slice(from))
        .ok_or(Fault::OutOfRange)
}

/// A buffer, laid over the same window of consecutive sectors.
struct Stream {
    window: Range<usize>,
    /// Where in the first window the buffer starts.
    skip: usize,
    len: usize,
}

impl Stream {
    fn pages(&self) -> usize {
        match self.len {
            0 => 0,
            len => len
                .saturating_add(self.skip)
                .div_ceil(self.window.len().max(1)),
        }
    }

    /// How much of the buffer lies in the first `pages` pages.
    fn done(&self, pages: usize) -> usize {
        (pages * self.window.len())
            .saturating_sub(self.skip)
            .min(self.len)
    }

    fn piece(&self, index: usize) -> Piece {
        let in_buffer = self.done(index)..self.done(index + 1);
        let start = self.window.start + if index == 0 { self.skip } else { 0 };
        Piece {
            in_sector: start..start + in_buffer.len(),
            in_buffer,
        }
    }
}

/// Where the bytes of a request belong.
pub(super) struct Plan {
    pub(super) pages: Pages,
    first: u16,
    data: Stream,
    oob: Stream,
}

impl Plan {
    pub(super) fn new<B: AsRef<[u8]>>(request: &Request<B>) -> Outcome<Self> {
        let data = Stream {
            window: DATA,
            skip: (request.offset % PAGE_SIZE as u64) as usize,
            len: request.data.as_ref().len(),
        };
        let len = request.oob.as_ref().len();
        let oob = Stream {
            window: match request.mode {
                Mode::Auto => FREE,
                Mode::Place | Mode::Raw => 0..OOB_SIZE,
            },
            skip: if len == 0 { 0 } else { request.oob_offset },
            len,
        };
        let count = data.pages().max(oob.pages());
        let pages = Pages::new(request.offset / PAGE_SIZE as u64, count as u64)
            .filter(|_| oob.skip < oob.window.len())
            .ok_or(Fault::OutOfRange)?;
        let first = pages.peek().map_or(0, Page::number);
        Ok(Self {
            pages,
            first,
            data,
            oob,
        })
    }

    /// The data and the OOB bytes that belong to `page`.
    pub(super) fn pieces(&self, page: Page) -> (Piece, Piece) {
        let index = page.number().saturating_sub(self.first).into();
        (self.data.piece(index), self.oob.piece(index))
    }

    /// Records that the first `pages` pages are done.
    pub(super) fn report(&self, pages: usize, progress: &mut Progress) {
        progress.data = self.data.done(pages);
        progress.oob = self.oob.done(pages);
    }
}
