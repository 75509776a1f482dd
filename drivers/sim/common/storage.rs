// SPDX-License-Identifier: GPL-2.0

//! The non-volatile contents of a parallel chip or card, and their image file.

use core::ops::Range;

use kernel::{device::Device, prelude::*, sync::aref::ARef};

use crate::{image::ImageFile, node::Node};

/// The non-volatile memory of a parallel device, optionally saved to an image file.
///
/// It has two parts. The *array* is the flash itself. The *trailer* is everything else that
/// survives without power, such as a card's attribute memory or a chip's protection bits. The image
/// file holds only the array, like a plain dump, until the trailer first changes and is appended.
pub struct Storage {
    dev: ARef<Device>,
    /// The flash array, followed by the trailer: the non-volatile bytes that are outside the array.
    bytes: VVec<u8>,
    /// The length of the array in bytes.
    size: usize,
    image: Option<ImageFile>,
    /// The range of `bytes` that has changed since the image file was last written.
    dirty: Option<Range<usize>>,
}

impl Storage {
    /// Creates an erased array of `size` bytes, followed by `trailer` (the other non-volatile
    /// bytes), with no image file.
    fn blank(dev: &Device, size: usize, trailer: &[u8]) -> Result<Self> {
        let mut bytes = VVec::zeroed(size + trailer.len(), GFP_KERNEL)?;
        bytes[..size].fill(0xff);
        bytes[size..].copy_from_slice(trailer);
        Ok(Self {
            dev: dev.into(),
            bytes,
            size,
            image: None,
            dirty: None,
        })
    }

    /// Creates an erased array of `size` bytes, followed by the factory's `trailer` (the
    /// non-volatile bytes outside the array).
    ///
    /// If the node of `dev` has an `image` property, the contents come from that file instead, and
    /// are saved to it. A missing or empty file becomes the image of an erased array.
    pub fn new(dev: &Device, size: usize, trailer: &[u8]) -> Result<Self> {
        let mut storage = Self::blank(dev, size, trailer)?;
        if let Some(path) = Node::of(dev)?.string(c"image")? {
            let file = storage.image.insert(ImageFile::open(dev, path)?);
            match usize::try_from(file.size()?)? {
                0 => storage.dirty = Some(0..size),
                length if length == size || length == storage.bytes.len() => {
                    file.read(dev, &mut storage.bytes[..length])?;
                }
                length => return Err(file.invalid(dev, fmt!("has {length} bytes, not {size}"))),
            }
        }
        storage.save();
        Ok(storage)
    }

    /// Creates the erased storage of another device for the same board. The image file stays with
    /// `self`.
    pub fn new_replacement(&self, size: usize, trailer: &[u8]) -> Result<Self> {
        Self::blank(&self.dev, size, trailer)
    }

    /// Returns whether the contents are saved to an image file.
    pub fn has_image(&self) -> bool {
        self.image.is_some()
    }

    /// Returns the contents of the flash array.
    #[inline]
    pub fn array(&self) -> &[u8] {
        &self.bytes[..self.size]
    }

    /// Returns the non-volatile bytes that are outside the flash array.
    #[inline]
    pub fn trailer(&self) -> &[u8] {
        &self.bytes[self.size..]
    }

    /// Returns `range` of the bytes for modification, and notes it for the next [`Self::save`].
    fn mark_dirty(&mut self, range: Range<usize>) -> &mut [u8] {
        if self.image.is_some() {
            let old = self.dirty.take().unwrap_or(range.clone());
            self.dirty = Some(old.start.min(range.start)..old.end.max(range.end));
        }
        &mut self.bytes[range]
    }

    /// Returns `range` of the array for modification, clipped to the array's end.
    pub fn array_mut(&mut self, range: Range<usize>) -> &mut [u8] {
        self.mark_dirty(range.start.min(self.size)..range.end.min(self.size))
    }

    /// Returns the whole trailer (the non-volatile bytes outside the array) for modification.
    /// Earlier changes are saved first, so that the dirty range does not stretch across the whole
    /// array.
    pub fn trailer_mut(&mut self) -> &mut [u8] {
        self.save();
        self.mark_dirty(self.size..self.bytes.len())
    }

    /// Writes the changed bytes to the image file, if there is one. After a failure they stay
    /// dirty, and the next call tries again.
    pub fn save(&mut self) {
        if let (Some(file), Some(range)) = (&mut self.image, self.dirty.take()) {
            let result = file.write(&self.dev, range.start, &self.bytes[range.clone()]);
            self.dirty = result.is_err().then_some(range);
        }
    }
}
