// SPDX-License-Identifier: GPL-2.0

//! A two-wire bus that up to 16 chips share. A chip locks it for one instruction at a time.

use flash_abstractions::child_devices;
use kernel::{
    prelude::*,
    static_lock_class,
    sync::{
        atomic::{Atomic, Relaxed},
        Arc,
    },
};
use nexflash::chip::nxs::{BusAccess, Wires, CLOCKS_HZ, DEFAULT_HZ, MAX_LOW_US};
use nexflash_mtd::{FairMutex, Node};

use crate::lines::Lines;

const ADDRESSES: usize = 16;

/// The state of a `nexflash,nxs-gpio` node, which its child devices share.
#[pin_data]
pub(crate) struct Bus {
    hz: u32,
    /// For each chip address, whether an [`AddressClaim`] holds it.
    claimed: [Atomic<bool>; ADDRESSES],
    #[pin]
    wires: FairMutex<Wires<Lines>>,
}

impl Bus {
    /// Reads the bus's node, turns on the supply and claims the GPIO lines.
    pub(crate) fn new(node: Node<'_>) -> Result<Arc<Self>> {
        let hz = node.number_in(c"clock-frequency", Some(DEFAULT_HZ), CLOCKS_HZ)?;
        let max_low_us = node.number_in(
            c"nexflash,max-low-time-us",
            Some(*MAX_LOW_US.start()),
            MAX_LOW_US,
        )?;
        node.power_up()?;
        let wires = Wires::new(Lines::claim(node)?, hz, max_low_us);
        let bus = pin_init!(Self {
            hz,
            claimed: [const { Atomic::new(false) }; ADDRESSES],
            wires <- FairMutex::new(wires, [static_lock_class!(), static_lock_class!()]),
        });
        Arc::pin_init(bus, GFP_KERNEL)
    }
}

/// Exclusive use of one chip address on a bus. It keeps two devices from driving the same chip and
/// overwriting each other's data.
pub(crate) struct AddressClaim {
    bus: Arc<Bus>,
    pub(crate) address: u8,
}

impl AddressClaim {
    /// Claims the address in the node's `reg` on the parent's bus, until the claim is dropped.
    pub(crate) fn new(node: Node<'_>) -> Result<Self> {
        let bus = child_devices::parent_data::<Bus>(node.0)
            .ok_or_else(|| node.err_probe("the node must be a child of a \"nexflash,nxs-gpio\""))?;
        let address = node.get::<u32>(c"reg").unwrap_or(u32::MAX);
        match bus
            .claimed
            .get(address as usize)
            .map(|claimed| claimed.xchg(true, Relaxed))
        {
            None => Err(node.err_probe("reg must be the chip's address, from 0 to 15")),
            Some(true) => Err(node.err_probe("another node has the address in reg")),
            Some(false) => Ok(Self {
                bus,
                address: address as u8,
            }),
        }
    }

    /// Returns the bus clock.
    pub(crate) fn hz(&self) -> u32 {
        self.bus.hz
    }
}

impl Drop for AddressClaim {
    fn drop(&mut self) {
        if let Some(claimed) = self.bus.claimed.get(usize::from(self.address)) {
            claimed.store(false, Relaxed);
        }
    }
}

impl BusAccess for AddressClaim {
    type Pins = Lines;

    fn with_wires<T>(&mut self, work: impl FnOnce(&mut Wires<Lines>) -> T) -> T {
        work(&mut self.bus.wires.lock())
    }
}
