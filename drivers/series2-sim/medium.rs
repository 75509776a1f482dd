// SPDX-License-Identifier: GPL-2.0

//! What a card keeps without power, and the file that keeps that.
//!
//! An image is the common memory, and after it the attribute memory unless that is the factory's.

use core::ops::Range;

use kernel::{device::Device, prelude::*};
use sim_plumbing::{ImageFile, Random};

use crate::part::{Part, ATTRIBUTE_BYTES, BLOCK_BYTES};

/// One device's share of an erase block: every `stride`th byte from `start`.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Block {
    pub(crate) start: usize,
    pub(crate) stride: usize,
}

impl Block {
    pub(crate) fn around(address: usize, stride: usize) -> Self {
        let start = (address & !(stride * BLOCK_BYTES - 1)) + address % stride;
        Self { start, stride }
    }
}

pub(crate) struct Medium {
    common: VVec<u8>,
    attributes: KVec<u8>,
    image: Option<ImageFile>,
    unsaved: Option<Range<usize>>,
    attributes_unsaved: bool,
}

impl Medium {
    pub(crate) fn new(dev: &Device, part: Part, mut image: Option<ImageFile>) -> Result<Self> {
        let size = part.size();
        let mut common = VVec::zeroed(size + ATTRIBUTE_BYTES, GFP_KERNEL)?;
        let mut attributes = part.factory_attributes()?;
        common[..size].fill(0xff);
        let mut unsaved = None;
        if let Some(file) = &mut image {
            match usize::try_from(file.size()?)? {
                0 => unsaved = Some(0..size),
                length if length == size => file.read(dev, &mut common[..size])?,
                length if length == common.len() => {
                    file.read(dev, &mut common)?;
                    attributes.copy_from_slice(&common[size..]);
                }
                length => return Err(file.refuse(dev, fmt!("has {length} bytes, not {size}"))),
            }
        }
        common.truncate(size);
        let mut medium = Self {
            common,
            attributes,
            image,
            unsaved,
            attributes_unsaved: false,
        };
        medium.save(dev);
        Ok(medium)
    }

    pub(crate) fn has_image(&self) -> bool {
        self.image.is_some()
    }

    pub(crate) fn common(&self) -> &[u8] {
        &self.common
    }

    /// As much of `range` as the card has.
    pub(crate) fn change(&mut self, range: Range<usize>) -> &mut [u8] {
        let size = self.common.len();
        let range = range.start.min(size)..range.end.min(size);
        if self.image.is_some() {
            let old = self.unsaved.take().unwrap_or(range.clone());
            self.unsaved = Some(old.start.min(range.start)..old.end.max(range.end));
        }
        &mut self.common[range]
    }

    pub(crate) fn attributes(&self) -> &[u8] {
        &self.attributes
    }

    pub(crate) fn change_attributes(&mut self) -> &mut [u8] {
        self.attributes_unsaved = true;
        &mut self.attributes
    }

    /// Clears the bits that are clear in `value`.
    pub(crate) fn program(&mut self, address: usize, value: u8) {
        if let [cell] = self.change(address..address + 1) {
            *cell &= value;
        }
    }

    fn cells(&mut self, block: Block) -> impl Iterator<Item = &mut u8> {
        let end = block.start + (BLOCK_BYTES - 1) * block.stride + 1;
        self.change(block.start..end).iter_mut().step_by(block.stride)
    }

    pub(crate) fn erase(&mut self, block: Block) {
        self.cells(block).for_each(|cell| *cell = 0xff);
    }

    /// A device first writes zeros through the block, and then erases all of it at once.
    pub(crate) fn tear(&mut self, block: Block, random: &mut Random) {
        let (stage, count) = (random.within(0..3), random.within(1..BLOCK_BYTES));
        let spot = random.within(0..count);
        for (index, cell) in self.cells(block).enumerate() {
            *cell = match stage {
                0 if index < count => 0,
                0 => break,
                1 => random.any() as u8,
                _ if index % count == spot => random.any() as u8 & 0xfe,
                _ => 0xff,
            };
        }
    }

    /// What cannot be written is left for the next call.
    pub(crate) fn save(&mut self, dev: &Device) {
        let Some(file) = &mut self.image else { return };
        if let Some(range) = self.unsaved.take() {
            let result = file.write(dev, range.start, &self.common[range.clone()]);
            self.unsaved = result.is_err().then_some(range);
        }
        if self.attributes_unsaved {
            self.attributes_unsaved = file.write(dev, self.common.len(), &self.attributes).is_err();
        }
    }
}
