// SPDX-License-Identifier: GPL-2.0

//! Implements the core's [`Wire`] with the kernel's SPI and GPIO interfaces.

use flash_abstractions::{
    gpio::{Edge, Output},
    spi::{self, Buffer, Chain, SelectDelays, Transfer},
};
use kernel::{device::Core, prelude::*};
use nexflash::chip::spi::{
    command::READ_COMMAND_SIZE, Grade, ReadCommand, Spi, Timing, Wire, MAX_BATCH_COMMANDS,
    MAX_EXCHANGE, MIN_MESSAGE,
};
use nexflash_mtd::{controller_error, KernelHost};

pub(crate) type Link = Spi<KernelHost, Controller>;

/// The most bytes of responses in one SPI message of a batched read, which is about six sectors.
/// Smaller messages would make reads slower on a controller that takes long to start one.
const MESSAGE_RESPONSE_SIZE: usize = 4096;

/// The optional GPIO lines for the chip's Ready/Busy and write-protect pins.
pub(crate) struct Wiring {
    pub(crate) ready: Option<Edge>,
    pub(crate) write_protect: Option<Output>,
}

/// An SPI device, with buffers that are allocated once so that I/O never allocates.
pub(crate) struct Controller {
    link: spi::Link,
    tx: Buffer,
    rx: Buffer,
    chain: Chain,
    max_transfer: usize,
    max_message: usize,
    wiring: Wiring,
}

fn delays(timing: Timing) -> SelectDelays {
    SelectDelays {
        setup: timing.select_ns,
        hold: timing.select_ns,
        inactive: timing.deselect_ns,
    }
}

impl Controller {
    /// Allocates the buffers. Fails if the controller's transfers or messages are too short for the
    /// chip.
    pub(crate) fn new(spi: &spi::Device<Core<'_>>, wiring: Wiring) -> Result<Self> {
        let (max_transfer, max_message) = (spi.max_transfer_size(), spi.max_message_size());
        let limit = max_transfer.min(max_message);
        if limit < MIN_MESSAGE {
            dev_err!(spi, "the SPI controller's limit of {limit} bytes is too small: {MIN_MESSAGE} are needed\n");
            return Err(EINVAL);
        }
        let transfers = 1 + MAX_EXCHANGE.div_ceil(max_transfer);
        Ok(Self {
            link: spi::Link::new(spi, delays(Grade::SLOWEST.timing(0)), transfers)?,
            tx: Buffer::new(MAX_EXCHANGE)?,
            rx: Buffer::new(MAX_EXCHANGE)?,
            chain: Chain::with_message_size(
                spi,
                MAX_BATCH_COMMANDS,
                READ_COMMAND_SIZE,
                MESSAGE_RESPONSE_SIZE,
            )?,
            max_transfer,
            max_message,
            wiring,
        })
    }

    /// Returns the number of Ready/Busy interrupts so far.
    pub(crate) fn interrupts(&self) -> usize {
        self.wiring.ready.as_ref().map_or(0, Edge::count)
    }

    /// Sends `parts` and receives `response_len` bytes into `self.rx`, in one message whose
    /// transfers respect the controller's limit.
    fn transfer(&mut self, timing: Timing, parts: &[&[u8]], response_len: usize) -> Result {
        let mut len = 0;
        for part in parts {
            self.tx
                .get_mut(len..len + part.len())
                .ok_or(EMSGSIZE)?
                .copy_from_slice(part);
            len += part.len();
        }
        let sent = self
            .tx
            .sources(len, self.max_transfer)?
            .map(Transfer::write);
        let sinks = self.rx.sinks(response_len, self.max_transfer)?;
        let received = sinks.map(|sink| Transfer::read(sink).with_max_hz(timing.receive_hz));
        self.link.set_delays(delays(timing));
        self.link
            .transfer(timing.send_hz, Iterator::chain(sent, received))
    }
}

impl Wire for Controller {
    fn max_message(&self) -> usize {
        self.max_message
    }

    fn exchange(
        &mut self,
        timing: Timing,
        parts: &[&[u8]],
        response_len: usize,
    ) -> nexflash::Result<&mut [u8]> {
        self.transfer(timing, parts, response_len)
            .map_err(controller_error)?;
        self.rx
            .get_mut(..response_len)
            .ok_or(nexflash::Error::OutOfRange)
    }

    fn read_batch(
        &mut self,
        timing: Timing,
        mut commands: &[ReadCommand],
        take: &mut dyn FnMut(&mut [u8]) -> nexflash::Result,
    ) -> nexflash::Result {
        self.link.set_delays(delays(timing));
        while let [first, others @ ..] = commands {
            let may_chain = !others.is_empty() && self.link.can_chain(timing.send_hz);
            let push = |read: &&ReadCommand| {
                may_chain && self.chain.push(&read.command, read.response_len.into())
            };
            let count = commands.iter().take_while(push).count();
            commands = commands.get(count.max(1)..).unwrap_or_default();
            if count == 0 {
                take(self.exchange(timing, &[&first.command], first.response_len.into())?)?;
                continue;
            }
            let (clocks, mut taken) = ((timing.send_hz, timing.receive_hz), Ok(()));
            let each = &mut |response: &mut [u8]| {
                taken = take(response);
                taken.or(Err(EIO))
            };
            let sent = self.chain.run(&mut self.link, clocks, each);
            taken.and(sent.map_err(controller_error))?;
        }
        Ok(())
    }

    fn write_protect(&mut self, active: bool) -> nexflash::Result {
        let line = self.wiring.write_protect.as_ref();
        line.map_or(Ok(()), |line| line.set(active).map_err(controller_error))
    }

    fn has_ready_edge(&self) -> bool {
        self.wiring.ready.is_some()
    }

    fn forget_ready_edges(&mut self) {
        if let Some(edge) = &mut self.wiring.ready {
            edge.clear_pending();
        }
    }

    fn await_ready_edge(&mut self, timeout_us: u32) -> bool {
        let edge = self.wiring.ready.as_mut();
        edge.is_some_and(|edge| edge.wait(timeout_us.div_ceil(1000)))
    }
}
