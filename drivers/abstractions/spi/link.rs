// SPDX-License-Identifier: GPL-2.0

//! Sending messages to an SPI device, for as long as the device is bound.

use kernel::{
    device::Core,
    error::to_result,
    new_mutex,
    prelude::*,
    sync::{Arc, Mutex},
    time::{delay::udelay, Delta},
};

use super::{
    device::Device,
    setup::{SelectDelays, Setup},
    transfer::Transfer,
};
use crate::{
    bindings, device_data,
    revoker::{revoke_at_unbind, Slot},
};

/// The clock for which the device has last been set up.
#[derive(Clone, Copy)]
struct Timing {
    hz: u32,
    /// The slower clock, in Hz, for the first and last byte of each message, if the controller
    /// cannot be trusted to keep the chip-select delays.
    edge_hz: Option<u32>,
}

/// A driver's handle for sending messages to its SPI device. It keeps the device's chip-select
/// delays on any controller.
///
/// The link may use mode 0 for a device that is set to mode 3, so the device must work in both. Any
/// device that only samples on the rising clock edge does. A link may be kept after the device has
/// been unbound, and then fails with `ENODEV`. Dropping a link may sleep.
pub struct Link {
    setup_slot: Slot<Setup>,
    delays: SelectDelays,
    timing: Option<Timing>,
    /// Preallocated space for the transfers of one message. Its pointers are stale between
    /// messages.
    transfers: KVec<bindings::spi_transfer>,
}

// SAFETY: Only the stale pointers in `transfers` are not `Send`, and nothing follows them.
unsafe impl Send for Link {}

impl Link {
    /// Opens a link for messages of up to `max_transfers` transfers. `delays` are minimums: where
    /// the board specifies a longer chip-select delay, the board's applies.
    ///
    /// Fails with `EBUSY` if the device has a link already. A second link could call `spi_setup()`
    /// while the first has a message under way.
    pub fn new(
        device: &Device<Core<'_>>,
        delays: SelectDelays,
        max_transfers: usize,
    ) -> Result<Self> {
        // Only the probing thread has a `Core` device, so two calls cannot race.
        let previous = device_data::find::<Mutex<Option<Setup>>>(device.as_ref());
        if previous.is_some_and(|setup_slot| setup_slot.lock().is_some()) {
            return Err(EBUSY);
        }
        let transfers = KVec::with_capacity(max_transfers.saturating_add(2), GFP_KERNEL)?;
        // SAFETY: The check above has found no other `Setup`. This one is dropped here if anything
        // fails, and otherwise by the revoker at the latest.
        let setup = unsafe { Setup::new(device) };
        let setup_slot = Arc::pin_init(new_mutex!(Some(setup)), GFP_KERNEL)?;
        revoke_at_unbind(device.as_ref(), &setup_slot)?;
        let link = Self {
            setup_slot,
            delays,
            timing: None,
            transfers,
        };
        device_data::attach(device.as_ref(), link.setup_slot.clone())?;
        Ok(link)
    }

    /// Sets the minimum chip-select delays for later messages.
    pub fn set_delays(&mut self, delays: SelectDelays) {
        if core::mem::replace(&mut self.delays, delays) != delays {
            self.timing = None;
        }
    }

    /// Whether a [`Chain`](super::Chain) can run at `hz`. This is true only if the last message
    /// used that clock and the present delays, and the controller keeps chip-select delays itself.
    pub fn can_chain(&self, hz: u32) -> bool {
        self.timing
            .is_some_and(|timing| timing.hz == hz && timing.edge_hz.is_none())
    }

    /// Calls `work` with the device, which stays bound and set up for a chain at `hz` meanwhile.
    /// Fails with `ENODEV` after unbind, and with `EINVAL` unless [`Link::can_chain`] is true.
    pub(super) fn with_device(&mut self, hz: u32, work: impl FnOnce(&Device) -> Result) -> Result {
        let setup_slot = self.setup_slot.lock();
        let setup = (*setup_slot).as_ref().ok_or(ENODEV)?;
        match self.can_chain(hz) {
            true => work(setup.device()),
            false => Err(EINVAL),
        }
    }

    /// Sends `transfers` as one message, with chip select asserted throughout, at a clock of up to
    /// `hz`. Sleeps uninterruptibly until the message is done, and allocates nothing.
    ///
    /// Changing `hz` from one call to the next calls `spi_setup()`, which is slow. Fails with
    /// `EINVAL` if `hz` is zero, and with `EMSGSIZE` if there are too many transfers.
    pub fn transfer<'a>(
        &mut self,
        hz: u32,
        transfers: impl IntoIterator<Item = Transfer<'a>>,
    ) -> Result {
        let mut transfers = transfers.into_iter();
        self.send(hz, &mut || transfers.next())
    }

    /// The body of [`Link::transfer`]. It takes a function, because a `dyn Iterator` would make each
    /// driver carry the iterator's other methods too.
    fn send<'a>(&mut self, hz: u32, next: &mut dyn FnMut() -> Option<Transfer<'a>>) -> Result {
        // The SPI core would take zero to mean the controller's fastest clock.
        if hz == 0 {
            return Err(EINVAL);
        }
        let mut setup_slot = self.setup_slot.lock();
        let setup = (*setup_slot).as_mut().ok_or(ENODEV)?;
        let edge_hz = match self.timing.take() {
            Some(timing) if timing.hz == hz => timing.edge_hz,
            _ => setup.apply(hz, self.delays)?,
        };
        self.timing = Some(Timing { hz, edge_hz });

        let list = &mut self.transfers;
        list.clear();
        let mut transfers = core::iter::from_fn(next).peekable();
        while let Some(transfer) = transfers.next() {
            let speed = transfer.hz.map_or(hz, |faster| faster.max(hz));
            let Some(edge_hz) = edge_hz.filter(|&edge_hz| edge_hz < speed) else {
                append(list, transfer, speed)?;
                continue;
            };
            let (lead, rest) = transfer.split_at(list.is_empty().into());
            let inner = rest.len.saturating_sub(transfers.peek().is_none().into());
            let (middle, lag) = rest.split_at(inner);
            for (part, hz) in [(lead, edge_hz), (middle, speed), (lag, edge_hz)] {
                if part.len > 0 {
                    append(list, part, hz)?;
                }
            }
        }

        let count = list.len().try_into()?;
        // SAFETY: The device stays bound while we hold the lock, so its controller is registered.
        // By the invariant of `Transfer` the buffers outlast this call, and the core has finished
        // with them when it returns.
        let status = unsafe {
            bindings::flash_shim_spi_sync_transfer(
                setup.device().as_raw(),
                list.as_mut_ptr(),
                count,
            )
        };
        if edge_hz.is_some() {
            udelay(Delta::from_nanos(self.delays.inactive.into()));
        }
        to_result(status)
    }
}

impl Drop for Link {
    fn drop(&mut self) {
        // The settings are restored under the lock, so that an unbind or a new link waits for that.
        *self.setup_slot.lock() = None;
    }
}

fn append(list: &mut KVec<bindings::spi_transfer>, transfer: Transfer<'_>, hz: u32) -> Result {
    let raw = bindings::spi_transfer {
        tx_buf: transfer.tx.cast(),
        rx_buf: transfer.rx.cast(),
        len: transfer.len.try_into()?,
        speed_hz: hz,
        bits_per_word: 8,
        ..Default::default()
    };
    list.push_within_capacity(raw).or(Err(EMSGSIZE))
}
