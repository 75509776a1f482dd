// SPDX-License-Identifier: GPL-2.0

//! The transfers that make up an SPI message, and buffers that a controller can use for DMA.

use core::{
    marker::PhantomData,
    ops::{Deref, DerefMut},
    ptr,
};

use kernel::prelude::*;

/// A buffer from `kmalloc()`, which is safe for DMA. A [`Transfer`] accepts no other memory, so its
/// bytes are never on the stack, from `vmalloc()`, or in a cache line with other data.
pub struct Buffer(KVec<u8>);

/// A part of a [`Buffer`] that a transfer sends.
pub struct Source<'a>(&'a [u8]);

/// A part of a [`Buffer`] that a transfer receives into.
pub struct Sink<'a>(&'a mut [u8]);

impl Buffer {
    /// Allocates a buffer of `len` zeroed bytes.
    pub fn new(len: usize) -> Result<Self> {
        Ok(Self(KVec::from_elem(0, len, GFP_KERNEL)?))
    }

    /// Splits the first `len` bytes into parts of at most `step` bytes, for sending. Fails with
    /// `EINVAL` if the buffer is shorter than `len`.
    pub fn sources(&self, len: usize, step: usize) -> Result<impl Iterator<Item = Source<'_>>> {
        let bytes = self.0.get(..len).ok_or(EINVAL)?;
        Ok(bytes.chunks(step.max(1)).map(Source))
    }

    /// Splits the first `len` bytes into parts of at most `step` bytes, for receiving. Fails with
    /// `EINVAL` if the buffer is shorter than `len`.
    pub fn sinks(&mut self, len: usize, step: usize) -> Result<impl Iterator<Item = Sink<'_>>> {
        let bytes = self.0.get_mut(..len).ok_or(EINVAL)?;
        Ok(bytes.chunks_mut(step.max(1)).map(Sink))
    }
}

impl Deref for Buffer {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.0
    }
}

impl DerefMut for Buffer {
    fn deref_mut(&mut self) -> &mut [u8] {
        &mut self.0
    }
}

/// One part of an SPI message, which sends bytes, receives bytes, or does both at once.
///
/// # Invariants
///
/// For `'a`, `tx` is null or valid to read `len` bytes from, and `rx` is null or valid to write
/// `len` bytes to.
pub struct Transfer<'a> {
    pub(super) tx: *const u8,
    pub(super) rx: *mut u8,
    pub(super) len: usize,
    pub(super) hz: Option<u32>,
    buffers: PhantomData<&'a mut [u8]>,
}

impl<'a> Transfer<'a> {
    /// Creates a transfer that sends `source` and discards the bytes received.
    pub fn write(source: Source<'a>) -> Self {
        // INVARIANT: The slice is borrowed for `'a`.
        Self {
            tx: source.0.as_ptr(),
            rx: ptr::null_mut(),
            len: source.0.len(),
            hz: None,
            buffers: PhantomData,
        }
    }

    /// Creates a transfer that receives into `sink` while it sends zeros.
    pub fn read(sink: Sink<'a>) -> Self {
        // INVARIANT: The slice is borrowed exclusively for `'a`.
        Self {
            tx: ptr::null(),
            rx: sink.0.as_mut_ptr(),
            len: sink.0.len(),
            hz: None,
            buffers: PhantomData,
        }
    }

    /// Lets this transfer run at up to `hz`, if that is faster than the clock of its message. Some
    /// controllers use the message's clock anyway.
    pub fn with_max_hz(self, hz: u32) -> Self {
        Self {
            hz: Some(hz),
            ..self
        }
    }

    /// Splits the transfer into its first `len` bytes and the rest, which may be empty.
    pub(super) fn split_at(self, len: usize) -> (Self, Self) {
        let len = len.min(self.len);
        let skip = |start: *const u8| {
            if start.is_null() {
                start
            } else {
                start.wrapping_add(len)
            }
        };
        // INVARIANT: The parts lie within the buffers, and do not overlap.
        let rest = Self {
            tx: skip(self.tx),
            rx: skip(self.rx).cast_mut(),
            len: self.len - len,
            ..self
        };
        (Self { len, ..self }, rest)
    }

    /// Creates a transfer that sends `source` while it receives into `sink`. Fails with `EINVAL`
    /// unless both have the same length.
    pub fn full_duplex(source: Source<'a>, sink: Sink<'a>) -> Result<Self> {
        if source.0.len() != sink.0.len() {
            return Err(EINVAL);
        }
        // INVARIANT: The source is borrowed for `'a`, and is as long as the sink.
        Ok(Self {
            tx: source.0.as_ptr(),
            ..Self::read(sink)
        })
    }
}

// Former names, which existing drivers use.
impl Transfer<'_> {
    #[doc(hidden)]
    #[inline]
    pub fn faster(self, hz: u32) -> Self {
        self.with_max_hz(hz)
    }
}
