// SPDX-License-Identifier: GPL-2.0

//! Turns the buffers of MTD requests into slices.
//!
//! Memory behind a Rust reference must not change, but mtdblock and ubiblock pass on the pages of
//! their callers. With `O_DIRECT`, or for a mapped file, a process can write to such a page during
//! the request. So the driver is given a caller's own buffer only if that is private to the kernel,
//! as those of mtdchar and UBI are. Any other buffer is copied through a bounce buffer.

use core::{mem, ptr, slice};

use kernel::{new_mutex, page::PAGE_SIZE, prelude::*, sync::Mutex};

use crate::{bindings, reclaim::without_reclaim_io};

/// A device's preallocated bounce buffer, so that a request normally allocates nothing.
///
/// A request that finds that buffer in use allocates another instead of waiting, because the first
/// request may be waiting for an erase of several seconds.
#[pin_data]
pub(super) struct BouncePool {
    #[pin]
    spare: Mutex<KVVec<u8>>,
}

impl BouncePool {
    /// Creates a pool with a preallocated bounce buffer of one memory page, which is the most that
    /// mtdblock and JFFS2 need.
    pub(super) fn new() -> Result<impl PinInit<Self>> {
        let spare = KVVec::with_capacity(PAGE_SIZE, GFP_KERNEL)?;
        Ok(pin_init!(Self { spare <- new_mutex!(spare) }))
    }

    /// Returns a bounce buffer of `len` zeroed bytes, to use in place of the caller's buffer at
    /// `start`. Returns `None` if `start` is null, or points to memory that is private to the
    /// kernel.
    fn bounce_for(&self, start: *const u8, len: usize) -> Result<Option<Bounce<'_>>> {
        // SAFETY: The shim accepts any address, and does not access it.
        if start.is_null() || unsafe { bindings::flash_shim_is_private_memory(start.cast()) } {
            return Ok(None);
        }
        let bytes = mem::take(&mut *self.spare.lock());
        let mut bounce = Bounce { pool: self, bytes };
        // Reclaim must not wait for I/O from within a block request, and ubiblock, unlike mtdblock,
        // does not prevent that itself.
        without_reclaim_io(|| bounce.bytes.extend_with(len, 0, GFP_KERNEL))?;
        Ok(Some(bounce))
    }
}

/// A bounce buffer in use. When it is dropped, it returns to the pool, unless the pool holds a
/// larger buffer by then.
struct Bounce<'a> {
    pool: &'a BouncePool,
    bytes: KVVec<u8>,
}

impl Drop for Bounce<'_> {
    fn drop(&mut self) {
        self.bytes.clear();
        let mut spare = self.pool.spare.lock();
        if spare.capacity() < self.bytes.capacity() {
            mem::swap(&mut *spare, &mut self.bytes);
        }
    }
}

/// The bytes that a write request is to store.
pub(super) struct Source<'a>(SourceBytes<'a>);

enum SourceBytes<'a> {
    Private(&'a [u8]),
    Copied(Bounce<'a>),
}

impl<'a> Source<'a> {
    /// Borrows or copies a caller's buffer. A null pointer gives no bytes.
    ///
    /// # Safety
    ///
    /// `start` must be null, or valid for reads of `len` bytes for `'a`. If the memory is private
    /// to the kernel, nothing may write to it for `'a`.
    pub(super) unsafe fn new(pool: &'a BouncePool, start: *const u8, len: usize) -> Result<Self> {
        Ok(Self(match pool.bounce_for(start, len)? {
            Some(mut bounce) => {
                let copy = bounce.bytes.as_mut_ptr();
                // SAFETY: Both buffers have `len` bytes, and the bounce buffer is ours alone.
                unsafe { bindings::flash_shim_copy_shared(copy.cast(), start.cast(), len) };
                SourceBytes::Copied(bounce)
            }
            None if start.is_null() => SourceBytes::Private(&[]),
            // SAFETY: The memory is private, so by the caller's guarantee it does not change.
            None => SourceBytes::Private(unsafe { slice::from_raw_parts(start, len) }),
        }))
    }

    pub(super) fn bytes(&self) -> &[u8] {
        match &self.0 {
            SourceBytes::Private(bytes) => bytes,
            SourceBytes::Copied(bounce) => &bounce.bytes,
        }
    }
}

/// The bytes that a read request is to fill. They reach the caller's buffer when this is dropped.
pub(super) struct Destination<'a>(DestinationBytes<'a>);

enum DestinationBytes<'a> {
    Private(&'a mut [u8]),
    /// A bounce buffer that is copied to the caller's buffer, `target`, on drop. `target` is valid
    /// for writes of the bounce buffer's length for `'a`.
    Copied {
        bounce: Bounce<'a>,
        target: *mut u8,
    },
}

impl<'a> Destination<'a> {
    /// Provides zeroed bytes for a caller's buffer, which may be uninitialised. A null pointer
    /// gives no bytes.
    ///
    /// # Safety
    ///
    /// `start` must be null, or valid for writes of `len` bytes for `'a`. If the memory is private
    /// to the kernel, nothing else may access it for `'a`.
    pub(super) unsafe fn new(pool: &'a BouncePool, start: *mut u8, len: usize) -> Result<Self> {
        Ok(Self(match pool.bounce_for(start, len)? {
            Some(bounce) => DestinationBytes::Copied {
                bounce,
                target: start,
            },
            None if start.is_null() => DestinationBytes::Private(&mut []),
            // SAFETY: The memory is private, so by the caller's guarantee it is ours alone. It is
            // initialised before the slice is made.
            None => DestinationBytes::Private(unsafe {
                ptr::write_bytes(start, 0, len);
                slice::from_raw_parts_mut(start, len)
            }),
        }))
    }

    pub(super) fn bytes(&mut self) -> &mut [u8] {
        match &mut self.0 {
            DestinationBytes::Private(bytes) => bytes,
            DestinationBytes::Copied { bounce, .. } => &mut bounce.bytes,
        }
    }
}

impl Drop for Destination<'_> {
    fn drop(&mut self) {
        if let DestinationBytes::Copied { bounce, target } = &self.0 {
            let (copy, len) = (bounce.bytes.as_ptr(), bounce.bytes.len());
            // SAFETY: `target` is valid for writes of `len` bytes, and is not the bounce buffer.
            unsafe { bindings::flash_shim_copy_shared(target.cast(), copy.cast(), len) };
        }
    }
}
