// SPDX-License-Identifier: GPL-2.0

//! The trait through which a driver performs cycles on a parallel bus.

use kernel::sync::Arc;

/// The address space of a PC Card that a bus cycle accesses.
#[derive(Clone, Copy, PartialEq)]
pub enum Space {
    /// Common memory, which holds the data. A plain flash chip has only this space.
    Common,
    /// Attribute memory, selected by the REG# pin, which holds the card's description and
    /// registers.
    Attribute,
}

/// The number of data lines that a bus cycle uses.
#[derive(Clone, Copy, PartialEq)]
pub enum Width {
    /// An 8-bit cycle, on D0 to D7.
    Byte = 1,
    /// A 16-bit cycle at an even address, on D0 to D15. The byte at the even address is the low
    /// one.
    Word = 2,
}

impl Width {
    /// The number of bytes that one cycle of this width transfers.
    #[inline]
    pub fn bytes(self) -> usize {
        self as usize
    }
}

/// A parallel memory bus. The methods may sleep, and may be called from several threads at once.
///
/// As on real hardware, a cycle cannot fail. If nothing is at the address, a write is ignored and a
/// read returns all ones.
pub trait Bus: Send + Sync {
    /// The number of bytes of `space` that the bus can address.
    fn size(&self, space: Space) -> usize;

    /// Performs one read cycle at the byte address `address`. An 8-bit result is in the low byte.
    fn read(&self, space: Space, address: usize, width: Width) -> u16;

    /// Performs one write cycle at the byte address `address`. An 8-bit cycle writes the low byte
    /// of `value`.
    fn write(&self, space: Space, address: usize, width: Width, value: u16);

    /// Fills `bytes` from common memory at `address`, using only cycles of `width`. Both `address`
    /// and the length of `bytes` must be multiples of that width.
    fn copy(&self, address: usize, width: Width, bytes: &mut [u8]) {
        let addresses = (address..).step_by(width.bytes());
        for (address, unit) in addresses.zip(bytes.chunks_exact_mut(width.bytes())) {
            let value = self.read(Space::Common, address, width);
            unit.copy_from_slice(&value.to_le_bytes()[..unit.len()]);
        }
    }

    /// Fills `bytes` from common memory at `address`, using only cycles of `width`. Unlike
    /// [`Bus::copy`], this accepts any address and any length.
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

/// A bus that a parent device provides to its children, for memory that is not memory-mapped. The
/// parent's driver passes it to [`crate::child_devices::populate`].
pub struct Bridge(pub Arc<dyn Bus>);
