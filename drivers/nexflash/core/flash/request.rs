// SPDX-License-Identifier: GPL-2.0

//! Read and write requests, and their division into pages.

use core::ops::Range;

use crate::{
    error::{Error, Result},
    format::DATA,
    map::Map,
    page::{Page, Pages, PAGE_SIZE},
};

/// How a request treats the out-of-band (OOB) bytes and the error-correcting code (ECC). The modes
/// are those of MTD.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Mode {
    /// The request sees all the OOB bytes of a page.
    Place,
    /// The request sees the free OOB bytes only.
    Auto,
    /// The request sees all the OOB bytes of a page, and the ECC is neither checked nor computed.
    Raw,
}

/// A request to read or write, with buffers of type `B`. Either buffer may be empty.
pub struct Request<B> {
    /// The byte offset on the device at which `data` starts.
    pub offset: u64,
    /// The buffer for the main data, without out-of-band (OOB) bytes.
    pub data: B,
    /// Where `oob` starts among the OOB bytes of the first page.
    pub oob_offset: usize,
    /// The buffer for the OOB bytes of the page at `offset` and of the following pages.
    pub oob: B,
    /// Which of a page's out-of-band (OOB) bytes `oob` covers, and whether error correction
    /// applies.
    pub mode: Mode,
}

/// How much of a request has been done. The counts are valid even if the request has failed.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Progress {
    /// The number of data bytes transferred.
    pub data: usize,
    /// The number of out-of-band (OOB) bytes transferred.
    pub oob: usize,
    /// The total number of bit errors corrected, in all pages.
    pub corrected: u32,
    /// The largest number of bit errors corrected in any one page.
    pub max_bitflips: u32,
    /// The number of pages with errors that could not be corrected.
    pub failed: u32,
}

/// A run of bytes that a request copies between its buffer and one page.
#[derive(Debug, PartialEq)]
pub struct Piece {
    /// The position of the bytes in the page's [`PageData`](crate::format::PageData).
    pub in_page: Range<usize>,
    /// The position of the bytes in the request's buffer.
    pub in_buffer: Range<usize>,
}

impl Piece {
    /// Copies the piece from a page to a request's buffer.
    pub(super) fn fetch(&self, page: &[u8], buffer: &mut [u8]) -> Result {
        copy(
            page.get(self.in_page.clone()),
            buffer.get_mut(self.in_buffer.clone()),
        )
    }

    /// Copies the piece from a request's buffer to a page.
    pub(super) fn store(&self, buffer: &[u8], page: &mut [u8]) -> Result {
        copy(
            buffer.get(self.in_buffer.clone()),
            page.get_mut(self.in_page.clone()),
        )
    }

    pub(super) fn covers(&self, bytes: Range<usize>) -> bool {
        self.in_page.start <= bytes.start && bytes.end <= self.in_page.end
    }
}

fn copy(from: Option<&[u8]>, to: Option<&mut [u8]>) -> Result {
    let both = from.zip(to).filter(|(from, to)| from.len() == to.len());
    both.map(|(from, to)| to.copy_from_slice(from))
        .ok_or(Error::OutOfRange)
}

/// How a buffer is spread over consecutive pages: each page gets the bytes of its `window`.
struct Stream {
    window: Range<usize>,
    /// The offset at which the buffer starts within `window`, in the first page.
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

    /// How many bytes of the buffer lie in the first `pages` pages.
    fn done(&self, pages: usize) -> usize {
        (pages * self.window.len())
            .saturating_sub(self.skip)
            .min(self.len)
    }

    fn piece(&self, index: usize) -> Piece {
        let in_buffer = self.done(index)..self.done(index + 1);
        let start = self.window.start + if index == 0 { self.skip } else { 0 };
        Piece {
            in_page: start..start + in_buffer.len(),
            in_buffer,
        }
    }
}

/// The division of a request into pages.
pub struct Plan {
    /// The pages that the request touches.
    pub pages: Pages,
    first: u16,
    data: Stream,
    oob: Stream,
}

impl Plan {
    /// Divides `request` into pages. Fails if it reaches past the device, or its OOB offset lies
    /// beyond the OOB bytes of a page.
    pub fn new<B: AsRef<[u8]>>(map: &Map, request: &Request<B>) -> Result<Self> {
        let data = Stream {
            window: DATA,
            skip: (request.offset % PAGE_SIZE as u64) as usize,
            len: request.data.as_ref().len(),
        };
        let len = request.oob.as_ref().len();
        let oob = Stream {
            window: match request.mode {
                Mode::Auto => map.format().free.clone(),
                Mode::Place | Mode::Raw => 0..map.format().oob_size(),
            },
            skip: if len == 0 { 0 } else { request.oob_offset },
            len,
        };
        let count = data.pages().max(oob.pages());
        let pages = map
            .range(request.offset / PAGE_SIZE as u64, count as u64)
            .filter(|_| oob.skip < oob.window.len())
            .ok_or(Error::OutOfRange)?;
        let first = pages.peek().map_or(0, Page::number);
        Ok(Self {
            pages,
            first,
            data,
            oob,
        })
    }

    /// The parts of the request's data buffer and OOB buffer, in that order, that belong to `page`.
    pub fn pieces(&self, page: Page) -> (Piece, Piece) {
        let index = page.number().saturating_sub(self.first).into();
        (self.data.piece(index), self.oob.piece(index))
    }

    /// Records that the first `pages` pages are done.
    pub(super) fn report(&self, pages: usize, progress: &mut Progress) {
        progress.data = self.data.done(pages);
        progress.oob = self.oob.done(pages);
    }
}
