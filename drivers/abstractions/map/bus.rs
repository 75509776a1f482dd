// SPDX-License-Identifier: GPL-2.0

//! The cycles of a bus.

use kernel::sync::Arc;

/// Which of a card's memories a cycle goes to.
#[derive(Clone, Copy, PartialEq)]
pub enum Space {
    /// The one that holds the data.
    Common,
    /// The one that REG# selects.
    Attribute,
}

/// How many data lines a cycle uses.
#[derive(Clone, Copy, PartialEq)]
pub enum Width {
    /// D0 to D7.
    Byte = 1,
    /// D0 to D15, at an even address, whose byte is the low one.
    Word = 2,
}

impl Width {
    /// The bytes of one cycle.
    #[inline]
    pub fn bytes(self) -> usize {
        self as usize
    }
}

/// A way to parallel memory. The methods may sleep, and are called from many threads at once.
///
/// As on the wires, a cycle cannot fail. One that reaches nothing is lost, and reads all ones.
pub trait Bus: Send + Sync {
    /// How many addresses of a space are within reach.
    fn size(&self, space: Space) -> usize;

    /// One read cycle.
    fn read(&self, space: Space, address: usize, width: Width) -> u16;

    /// One write cycle.
    fn write(&self, space: Space, address: usize, width: Width, value: u16);

    /// Fills `bytes` from the common space, with cycles of this width alone. `address` and the
    /// length are multiples of it.
    fn copy(&self, address: usize, width: Width, bytes: &mut [u8]) {
        let addresses = (address..).step_by(width.bytes());
        for (address, unit) in addresses.zip(bytes.chunks_exact_mut(width.bytes())) {
            let value = self.read(Space::Common, address, width);
            unit.copy_from_slice(&value.to_le_bytes()[..unit.len()]);
        }
    }

    /// Like [`Bus::copy`], for any address and any length.
    fn copy_unaligned(&self, address: usize, width: Width, bytes: &mut [u8]) {
        let (head, rest) = bytes.split_at_mut((address % width.bytes()).min(bytes.len()));
        let start = address + head.len();
        let (whole, tail) = rest.split_at_mut(rest.len() - rest.len() % width.bytes());
        if let [byte] = head {
            *byte = (self.read(Space::Common, address - 1, width) >> 8) as u8;
        }
        self.copy(start, width, whole);
        if let [byte] = tail {
            *byte = self.read(Space::Common, start + whole.len(), width) as u8;
        }
    }

    /// The former name of [`Bus::copy_unaligned`], which existing drivers call.
    #[doc(hidden)]
    fn fetch(&self, address: usize, width: Width, bytes: &mut [u8]) {
        self.copy_unaligned(address, width, bytes);
    }
}

/// What a device that is not in the memory map gives to [`crate::child_devices::populate`], so that its
/// child can reach the memory behind it.
pub struct Bridge(pub Arc<dyn Bus>);
