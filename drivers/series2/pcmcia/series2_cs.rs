// SPDX-License-Identifier: GPL-2.0

//! MTD driver for a Series 2 flash card in a PCMCIA socket.

#![forbid(unsafe_code)]

use core::num::NonZeroU32;

use flash_abstractions::{
    delay::sleep_exactly,
    map::Width,
    pcmcia::{self, DeviceId, Socket},
};
use kernel::{
    device::{Bound, Device},
    prelude::*,
    sync::Arc,
    time::Delta,
};
use series2_card::{Card, Settings, Slot, Vpp};

const VPP_DECIVOLTS: u8 = 120;
/// How long Vpp stays up after a write or an erase. FTL makes several small writes for each sector,
/// and raising Vpp for each would take far longer than the writes do.
const VPP_HOLD: Delta = Delta::from_secs(1);

flash_abstractions::pcmcia_device_table!(
    CARDS,
    [
        DeviceId::product(c"SERIES-2  2MB FLASH CARD"),
        DeviceId::product(c"SERIES-2  4MB FLASH CARD"),
        DeviceId::product(c"SERIES-2  6MB FLASH CARD"),
        DeviceId::product(c"SERIES-2  8MB FLASH CARD"),
        DeviceId::product(c"SERIES-2 10MB FLASH CARD"),
        DeviceId::product(c"SERIES-2 12MB FLASH CARD"),
        DeviceId::product(c"SERIES-2 14MB FLASH CARD"),
        DeviceId::product(c"SERIES-2 16MB FLASH CARD"),
        // Pretec's names for the same cards start with a space.
        DeviceId::product(c" SERIES-2  2MB FLASH CARD"),
        DeviceId::product(c" SERIES-2  4MB FLASH CARD"),
        DeviceId::product(c" SERIES-2  6MB FLASH CARD"),
        DeviceId::product(c" SERIES-2  8MB FLASH CARD"),
        DeviceId::product(c" SERIES-2 10MB FLASH CARD"),
        DeviceId::product(c" SERIES-2 12MB FLASH CARD"),
        DeviceId::product(c" SERIES-2 14MB FLASH CARD"),
        DeviceId::product(c" SERIES-2 16MB FLASH CARD"),
        // Intel.
        DeviceId::product(c"SERIES2-02 "),
        DeviceId::product(c"SERIES2-04 "),
        DeviceId::product(c"SERIES2-10 "),
        DeviceId::product(c"SERIES2-20 "),
        DeviceId::maker_and_product(c"intel", c"VALUE SERIES 100 "),
        DeviceId::maker_and_product(c"Intel", c"S2E8 SW"),
        DeviceId::maker_and_product(c"Intel", c"S2E20SW"),
        // Other flash cards. RAM cards are not named here, since pcmciamtd can also write those.
        DeviceId::maker_and_product(c"IBM", c"4MB FLASH"),
        DeviceId::maker_and_product(c"IBM", c"8MB FLASH"),
        DeviceId::maker_and_product(c"M-Systems", c"M-SYS Flash Memory Card"),
        DeviceId::maker_and_product(c"Maxtor", c"MAXFL MobileMax Flash Memory Card"),
        DeviceId::maker_and_product(c"SMART Modular Technologies", c" 4MB FLASH Card"),
        DeviceId::MEMORY,
        DeviceId::ANONYMOUS,
    ]
);

/// A PCMCIA socket as the slot of a card.
struct SocketSlot(Socket);

impl Slot for SocketSlot {
    type Bus = Socket;

    fn bus(&self) -> &Socket {
        &self.0
    }

    fn set_vpp(&self, vpp: Vpp) -> Result {
        match vpp {
            Vpp::On if self.0.keep_vpp() => (),
            Vpp::On => {
                self.0.set_vpp(Some(VPP_DECIVOLTS))?;
                sleep_exactly(u32::from(module_parameters::vpp_settle_ms.value()) * 1000);
            }
            Vpp::Idle => self.0.lower_vpp_after(VPP_HOLD),
            Vpp::Off => self.0.set_vpp(None)?,
        }
        Ok(())
    }

    fn has_card(&self) -> bool {
        self.0.has_card()
    }

    fn is_write_protected(&self) -> bool {
        self.0.is_write_protected()
    }
}

struct Series2(Arc<Card<SocketSlot>>);

impl pcmcia::Driver for Series2 {
    const ID_TABLE: pcmcia::IdTable = &CARDS;

    fn probe(device: &Device<Bound>, socket: Socket) -> Result<Self> {
        let Some(max_active) = NonZeroU32::new(module_parameters::max_active_pairs.value()) else {
            dev_err!(device, "max_active_pairs must be 1 or more\n");
            return Err(EINVAL);
        };
        let settings = Settings {
            width: match module_parameters::bytes_only.value() {
                true => Width::Byte,
                false => Width::Word,
            },
            max_active,
            read_only: module_parameters::read_only.value(),
            forced_size: match module_parameters::force_size_kib.value() {
                0 => None,
                kib => Some((kib as usize).saturating_mul(1024)),
            },
            ignore_cis: module_parameters::ignore_cis.value(),
        };
        series2_card::register(device, SocketSlot(socket), settings).map(Self)
    }

    fn suspend(&self) {
        self.0.suspend_card();
    }

    fn resume(&self) {
        self.0.slot().0.invalidate_windows();
        self.0.resume_card();
    }

    fn shutdown(&self) {
        self.0.shut_down();
    }
}

flash_abstractions::module_pcmcia_driver! {
    type: Series2,
    name: "series2_cs",
    description: "MTD driver for Series 2 flash cards in PCMCIA sockets",
    license: "GPL",
    params: {
        read_only: bool {
            default: false,
            description: "Make no write cycle, and never raise Vpp",
        },
        force_size_kib: u32 {
            default: 0,
            description: "The size of every card, a multiple of 128; 0 measures it (0)",
        },
        ignore_cis: bool {
            default: false,
            description: "Identify cards by flash commands, whatever their CIS says",
        },
        max_active_pairs: u32 {
            default: 1,
            description: "How many pairs of devices may draw 60 mA from Vpp at once (1)",
        },
        vpp_settle_ms: u8 {
            default: 20,
            description: "How long the socket takes to raise Vpp (20)",
        },
        bytes_only: bool {
            default: false,
            description: "Make no 16-bit cycles",
        },
    },
}
