// SPDX-License-Identifier: GPL-2.0

//! The parts of a message, and memory that a controller can reach by DMA.

use core::{
    marker::PhantomData,
    ops::{Deref, DerefMut},
    ptr,
};

use kernel::prelude::*;

/// Bytes from `kmalloc()`. Transfers take no other memory, so none can be on the stack or from
/// `vmalloc()`, or share a cache line with other data.
pub struct Buffer(KVec<u8>);

/// A piece of a [`Buffer`] to send.
pub struct Source<'a>(&'a [u8]);

/// A piece of a [`Buffer`] to receive into.
pub struct Sink<'a>(&'a mut [u8]);

impl Buffer {
    /// Allocates `len` zeros.
    pub fn new(len: usize) -> Result<Self> {
        Ok(Self(KVec::from_elem(0, len, GFP_KERNEL)?))
    }

    /// Cuts the first `len` bytes into pieces of at most `step`.
    pub fn sources(&self, len: usize, step: usize) -> Result<impl Iterator<Item = Source<'_>>> {
        let bytes = self.0.get(..len).ok_or(EINVAL)?;
        Ok(bytes.chunks(step.max(1)).map(Source))
    }

    /// Cuts the first `len` bytes into pieces of at most `step`.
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

/// A run of bytes on the wire.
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
    /// Sends bytes, and ignores what comes back.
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

    /// Receives bytes while it sends zeros.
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

    /// Allows a clock of up to `hz`, above that of the message. Not every controller will use it.
    pub fn with_max_hz(self, hz: u32) -> Self {
        Self {
            hz: Some(hz),
            ..self
        }
    }

    /// Cuts off the first `len` bytes, or all if there are fewer.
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

    /// Sends and receives at once. Fails with `EINVAL` unless both have the same length.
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
