// SPDX-License-Identifier: GPL-2.0

//! The right to talk to a device, which ends when the device is unbound.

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

/// What the device is set up for.
#[derive(Clone, Copy)]
struct Timing {
    hz: u32,
    /// The clock of a message's first and last bytes, where that keeps the delays.
    edge_hz: Option<u32>,
}

/// Sends messages to a device, and keeps its timing on any controller.
///
/// A device in mode 3 must work in mode 0 as well, as those do that only watch the rising edge. The
/// link may outlive the driver's binding, and then fails with `ENODEV`.
pub struct Link {
    setup_slot: Slot<Setup>,
    delays: SelectDelays,
    timing: Option<Timing>,
    /// Room for one message. The pointers in it mean nothing between messages.
    transfers: KVec<bindings::spi_transfer>,
}

// SAFETY: Only the stale pointers in `transfers` are not `Send`, and nothing follows them.
unsafe impl Send for Link {}

impl Link {
    /// Prepares for messages of up to `max_transfers` transfers. A delay that the board has made
    /// longer than in `delays` stays so.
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

    /// Changes the delays of later messages.
    pub fn set_delays(&mut self, delays: SelectDelays) {
        if core::mem::replace(&mut self.delays, delays) != delays {
            self.timing = None;
        }
    }

    /// Whether a [`Chain`](super::Chain) can run at `hz`. That is known from the last message, if it
    /// had the same clock and delays.
    pub fn can_chain(&self, hz: u32) -> bool {
        self.timing
            .is_some_and(|timing| timing.hz == hz && timing.edge_hz.is_none())
    }

    /// Runs `work` while the device stays bound, and is set up for a chain at `hz`.
    pub(super) fn with_device(&mut self, hz: u32, work: impl FnOnce(&Device) -> Result) -> Result {
        let setup_slot = self.setup_slot.lock();
        let setup = (*setup_slot).as_ref().ok_or(ENODEV)?;
        match self.can_chain(hz) {
            true => work(setup.device()),
            false => Err(EINVAL),
        }
    }

    /// Runs `transfers` within one period of chip select, at no more than `hz`. It sleeps until
    /// they are done, whatever signals come, and allocates nothing. A change of `hz` sets the
    /// controller up anew, which is slow. Fails with `EINVAL` if `hz` is zero.
    pub fn transfer<'a>(
        &mut self,
        hz: u32,
        transfers: impl IntoIterator<Item = Transfer<'a>>,
    ) -> Result {
        self.send(hz, &mut transfers.into_iter())
    }

    fn send(&mut self, hz: u32, transfers: &mut dyn Iterator<Item = Transfer<'_>>) -> Result {
        // The SPI core would take it for the controller's fastest clock.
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
        let mut transfers = transfers.peekable();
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
