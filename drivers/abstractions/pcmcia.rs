// SPDX-License-Identifier: GPL-2.0

//! Drivers for memory cards in PCMCIA (PC Card) sockets.
//!
//! A [`Driver`] is given the [`Socket`] of each card that matches its table. The match uses the
//! card information structure (CIS), in which a card describes itself.
//!
//! The functions that call the PCMCIA core are generic or inline, and so are compiled into the
//! driver. `flash-abstractions` therefore loads on a kernel whose PCMCIA core is not loaded.
//!
//! C header: [`include/pcmcia/ds.h`](srctree/include/pcmcia/ds.h)
//!
//! # Examples
//!
//! A module that logs the first byte of each card without a CIS.
//!
//! ```
//! use flash_abstractions::{
//!     map::{Bus, Space, Width},
//!     module_pcmcia_driver,
//!     pcmcia::{DeviceId, Driver, IdTable, Socket},
//!     pcmcia_device_table,
//! };
//! use kernel::{
//!     device::{Bound, Device},
//!     prelude::*,
//! };
//!
//! struct Card(Socket);
//!
//! pcmcia_device_table!(CARDS, [DeviceId::ANONYMOUS]);
//!
//! impl Driver for Card {
//!     const ID_TABLE: IdTable = &CARDS;
//!
//!     fn probe(device: &Device<Bound>, socket: Socket) -> Result<Self> {
//!         let first = socket.read(Space::Common, 0, Width::Byte);
//!         dev_info!(device, "the card starts with {first:#04x}\n");
//!         Ok(Self(socket))
//!     }
//!
//!     fn resume(&self) {
//!         self.0.invalidate_windows();
//!     }
//! }
//!
//! module_pcmcia_driver! {
//!     type: Card,
//!     name: "my_card",
//!     description: "A driver for memory cards",
//!     license: "GPL",
//! }
//! ```

mod card;
mod driver;
mod id;
mod socket;
mod vpp_timer;
mod window;

pub use driver::{Adapter, Driver};
pub use id::{DeviceId, IdTable};
pub use socket::Socket;
