// SPDX-License-Identifier: GPL-2.0

//! The table entries by which a PCMCIA driver says which cards it supports.

use kernel::{device_id::RawDeviceId, prelude::*};

use crate::bindings;

/// An entry of a PCMCIA device table: a condition on a card's card information structure (CIS).
#[repr(transparent)]
#[derive(Clone, Copy)]
pub struct DeviceId(bindings::pcmcia_device_id);

impl DeviceId {
    /// Matches a card that has no CIS. The PCMCIA core creates a device for such a card only with
    /// `CONFIG_MTD_PCMCIA_ANONYMOUS`.
    pub const ANONYMOUS: Self = Self::matching(bindings::PCMCIA_DEV_ID_MATCH_ANONYMOUS);

    /// Matches any card whose CIS says that it is a memory card, but only after user space has
    /// written to the card's `allow_func_id_match` file in sysfs.
    pub const MEMORY: Self = {
        let mut id = Self::matching(bindings::PCMCIA_DEV_ID_MATCH_FUNC_ID);
        id.0.func_id = 1;
        id
    };

    const fn matching(flags: u32) -> Self {
        Self(bindings::pcmcia_device_id {
            match_flags: flags as u16,
            manf_id: 0,
            card_id: 0,
            func_id: 0,
            function: 0,
            device_no: 0,
            prod_id_hash: [0; 4],
            prod_id: [core::ptr::null(); 4],
            driver_info: 0,
            cisfile: core::ptr::null_mut(),
        })
    }

    /// Matches a card of any manufacturer whose product name is `name`. That is the second string
    /// of the VERS_1 tuple in its CIS.
    pub const fn product(name: &'static CStr) -> Self {
        let mut id = Self::matching(bindings::PCMCIA_DEV_ID_MATCH_PROD_ID2);
        id.0.prod_id[1] = name.to_bytes_with_nul().as_ptr();
        id.0.prod_id_hash[1] = hash(name.to_bytes());
        id
    }

    /// Matches a card whose manufacturer is `maker` and whose product name is `name`. These are the
    /// first two strings of the VERS_1 tuple in its card information structure (CIS).
    pub const fn maker_and_product(maker: &'static CStr, name: &'static CStr) -> Self {
        let mut id = Self::product(name);
        id.0.match_flags |= bindings::PCMCIA_DEV_ID_MATCH_PROD_ID1 as u16;
        id.0.prod_id[0] = maker.to_bytes_with_nul().as_ptr();
        id.0.prod_id_hash[0] = hash(maker.to_bytes());
        id
    }

    /// The entry from which modpost is to make the module alias for `self`.
    ///
    /// modpost turns [`Self::ANONYMOUS`] into an alias that matches every card. The modalias of an
    /// anonymous card has zeros in all fields, so this entry asks for those instead.
    #[doc(hidden)]
    pub const fn for_alias(self) -> Self {
        if self.0.match_flags != Self::ANONYMOUS.0.match_flags {
            return self;
        }
        let mut id = Self::matching(
            bindings::PCMCIA_DEV_ID_MATCH_MANF_ID
                | bindings::PCMCIA_DEV_ID_MATCH_CARD_ID
                | bindings::PCMCIA_DEV_ID_MATCH_FUNC_ID
                | bindings::PCMCIA_DEV_ID_MATCH_PROD_ID1
                | bindings::PCMCIA_DEV_ID_MATCH_PROD_ID2
                | bindings::PCMCIA_DEV_ID_MATCH_PROD_ID3
                | bindings::PCMCIA_DEV_ID_MATCH_PROD_ID4,
        );
        // The core compares these strings, should the entry ever reach it. Their hash is zero.
        id.0.prod_id = [c"".to_bytes_with_nul().as_ptr(); 4];
        id
    }
}

/// Computes the hash that stands for a product string in a module alias: a CRC-32 with neither the
/// initial nor the final inversion.
const fn hash(mut bytes: &[u8]) -> u32 {
    let mut crc = 0;
    while let [byte, rest @ ..] = bytes {
        crc ^= *byte as u32;
        let mut bits = 0;
        while bits < 8 {
            crc = (crc >> 1) ^ ((crc & 1) * 0xedb8_8320);
            bits += 1;
        }
        bytes = rest;
    }
    crc
}

// SAFETY: The type is transparent, and is made only of valid entries.
unsafe impl RawDeviceId for DeviceId {
    type RawType = bindings::pcmcia_device_id;
}

/// A reference to a table that `pcmcia_device_table!` has declared.
pub type IdTable = &'static dyn kernel::device_id::IdTable<DeviceId, ()>;

/// Declares a table of cards, and the module aliases for them.
#[macro_export]
macro_rules! pcmcia_device_table {
    ($name:ident, [$($id:expr),* $(,)?] $(,)?) => {
        static $name: ::kernel::device_id::IdArray<
            $crate::pcmcia::DeviceId,
            (),
            { <[$crate::pcmcia::DeviceId]>::len(&[$($id),*]) },
        > = ::kernel::device_id::IdArray::new_without_index([$($id),*]);

        // Only modpost reads this second table.
        const _: () = {
            ::kernel::module_device_table!(
                "pcmcia", $crate::pcmcia::DeviceId, ALIASES, @none, [$($id.for_alias()),*]
            );
        };
    };
}
