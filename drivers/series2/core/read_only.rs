// SPDX-License-Identifier: GPL-2.0

//! Why a card is bound read-only, and what the log says about that.

use kernel::{fmt, prelude::*};

use crate::{
    cis::{Cis, Damage, Memory},
    devices::{FlashDevice, JedecId},
};

/// Advice for the log, which names the setting that overrides the card information structure (CIS):
/// the module parameter for a PCMCIA socket, and the device-tree property for a memory window.
const IGNORE_CIS: &str = "if the CIS is wrong, mend it or set ignore_cis or intel,ignore-cis";

/// Why the driver will not write to a card's common memory.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum ReadOnlyReason {
    /// The write-protect switch is set.
    Switch,
    /// The `read_only` parameter or the `read-only` property is set.
    Configured,
    /// The CIS names this type of memory, which is not flash.
    CisNamesMemory(&'static str),
    /// The CIS names flash devices that the driver cannot write.
    CisNamesDevice(JedecId),
    /// The CIS is damaged, which may mean that the card's contacts are bad.
    DamagedCis(Damage),
    /// The card answers the identifier command with a device that the driver cannot write.
    UnknownDevice(JedecId),
    /// The card stored a command as data.
    Ram,
    /// The card does not react to commands.
    NoAnswer,
    /// The size that the user has forced exceeds the flash that answers. A write there could reach
    /// another address.
    ForcedSize,
}

impl ReadOnlyReason {
    /// The reason to send no command to the card that `cis` describes, if it gives one.
    pub(crate) fn from_cis(cis: &Cis<'_>) -> Option<Self> {
        match (cis.memory?, cis.identifier) {
            (Memory::Other { name, .. }, _) => Some(Self::CisNamesMemory(name)),
            (_, Some(id)) if FlashDevice::find(id).is_none() => Some(Self::CisNamesDevice(id)),
            _ => None,
        }
    }

    /// Whether the attribute EEPROM is read-only too. Otherwise the user may mend the CIS.
    pub(crate) fn covers_attributes(self) -> bool {
        matches!(self, Self::Switch | Self::Configured | Self::NoAnswer)
    }
}

/// Says which other driver can write devices with the identifier `id`.
fn other_driver(id: JedecId) -> &'static str {
    match id {
        JedecId::AMBIGUOUS_28F016 => {
            "which may need 5 V or 12 V; the kernel's pcmciamtd or physmap can write the \
             byte-wide kind, through jedec_probe"
        }
        _ => "which this driver cannot write; try the kernel's pcmciamtd or physmap",
    }
}

impl fmt::Display for ReadOnlyReason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Switch => f.write_str("the write-protect switch is set"),
            Self::Configured => f.write_str("read_only or read-only is set"),
            Self::CisNamesMemory(name) => f.write_fmt(fmt!(
                "the CIS says that this card is {name} memory, and not flash ({IGNORE_CIS})"
            )),
            Self::CisNamesDevice(id) => f.write_fmt(fmt!(
                "the CIS names the devices {id}, {} ({IGNORE_CIS})",
                other_driver(id)
            )),
            Self::DamagedCis(damage) => f.write_fmt(fmt!(
                "the CIS is damaged, and ignored: {damage} (check the contacts; {IGNORE_CIS})"
            )),
            Self::UnknownDevice(id) => {
                f.write_fmt(fmt!("the card has the devices {id}, {}", other_driver(id)))
            }
            Self::Ram => f.write_str("this card is RAM, and not flash; its data is as it was"),
            Self::NoAnswer => f.write_str(
                "no flash device answers: the card is ROM or flash of another kind, or its \
                 write-protect switch may be set",
            ),
            Self::ForcedSize => f.write_str("the forced size exceeds the flash that answers"),
        }
    }
}
