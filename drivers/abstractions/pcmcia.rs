// SPDX-License-Identifier: GPL-2.0

//! Memory cards in PCMCIA sockets.
//!
//! A [`Driver`] is handed the [`Socket`] of each card that its table matches.
//!
//! All that calls the PCMCIA core is generic or inline, and so is compiled into the driver. This
//! module therefore loads without that core.
//!
//! C header: [`include/pcmcia/ds.h`](srctree/include/pcmcia/ds.h)

mod driver;
mod id;
mod socket;
mod window;

pub use driver::{Adapter, Driver};
pub use id::{DeviceId, IdTable};
pub use socket::Socket;
