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

mod driver;
mod id;
mod socket;
mod window;

pub use driver::{Adapter, Driver};
pub use id::{DeviceId, IdTable};
pub use socket::Socket;
