// SPDX-License-Identifier: GPL-2.0

//! The flash devices that the driver can write and erase.
//!
//! All of them are a byte wide, have blocks of 64 KiB, and take the commands of the 28F008SA.
//! Documentation/cards-reference.rst gives the source of each row.

use kernel::fmt;

/// The manufacturer code and the device code that a device returns for the identifier command, and
/// that a CIS repeats in its JEDEC_C tuple.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct JedecId(pub [u8; 2]);

impl JedecId {
    /// An identifier that Intel gave to two different devices. The 28F016SA needs 12 V, and may be
    /// wired as one 16-bit device with half the block size. A variant of the 28F016S5 needs 5 V,
    /// and is a byte wide. So the identifier settles neither the voltage nor the geometry.
    pub(crate) const AMBIGUOUS_28F016: Self = Self([0x89, 0xa0]);
}

impl fmt::Display for JedecId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:02X}h/{:02X}h", self.0[0], self.0[1])
    }
}

/// One type of flash device.
pub(crate) struct FlashDevice {
    pub(crate) name: &'static str,
    id: JedecId,
    /// The capacity of one flash device, in bytes. A power of two.
    pub(crate) size: usize,
    /// Whether writing and erasing need 12 V on Vpp. The driver never raises Vpp for other devices.
    pub(crate) needs_12v: bool,
    /// Whether blocks can be locked, which status bit 1 then reports. Other devices reserve the bit.
    pub(crate) has_lock_bits: bool,
}

static DEVICES: [FlashDevice; 4] = [
    FlashDevice {
        name: "Intel 28F008SA",
        id: JedecId([0x89, 0xa2]),
        size: 1 << 20,
        needs_12v: true,
        has_lock_bits: false,
    },
    FlashDevice {
        name: "Sharp LH28F008SA",
        id: JedecId([0xb0, 0xa2]),
        size: 1 << 20,
        needs_12v: true,
        has_lock_bits: false,
    },
    FlashDevice {
        name: "Intel 28F008S5",
        id: JedecId([0x89, 0xa6]),
        size: 1 << 20,
        needs_12v: false,
        has_lock_bits: true,
    },
    FlashDevice {
        name: "Intel 28F016S5",
        id: JedecId([0x89, 0xaa]),
        size: 2 << 20,
        needs_12v: false,
        has_lock_bits: true,
    },
];

impl FlashDevice {
    /// The device whose geometry is used for a card that has not been identified. No other device
    /// is smaller.
    pub(crate) fn fallback() -> &'static Self {
        &DEVICES[0]
    }

    pub(crate) fn find(id: JedecId) -> Option<&'static Self> {
        DEVICES.iter().find(|device| device.id == id)
    }

    /// Whether both devices are driven alike, so that one card may mix them.
    pub(crate) fn is_compatible(&self, other: &Self) -> bool {
        self.size == other.size
            && self.needs_12v == other.needs_12v
            && self.has_lock_bits == other.has_lock_bits
    }
}
