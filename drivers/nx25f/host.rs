// SPDX-License-Identifier: GPL-2.0

//! The kernel, as the host that the core runs on.

use flash_abstractions::{
    bch,
    delay::sleep_exactly,
    gpio::{Edge, Output},
    spi::{self, Buffer, Chain, Link, SelectDelays, Transfer},
};
use kernel::{
    device::Core,
    prelude::*,
    time::{Instant, Monotonic},
};
use nexflash::{
    chip::{command::QUERY_SIZE, Grade, BATCH},
    ecc::{self, Errors, Parity, FIELD_ORDER, PARITY_SIZE, STRENGTH},
    fault::{Fault, Outcome},
    host::{Log, Memory, Query, Time, Timing, Wire, MAX_EXCHANGE, MAX_QUERIES, MIN_MESSAGE},
};

use crate::report::Reporter;

/// Room for the answers of a batch: for each sector, itself and a short one.
const ANSWERS: usize = BATCH * (640 + 128);

/// The pins beside the SPI bus.
pub(crate) struct Wiring {
    pub(crate) ready: Option<Edge>,
    pub(crate) write_protect: Option<Output>,
}

pub(crate) struct Kernel {
    link: Link,
    tx: Buffer,
    rx: Buffer,
    chain: Chain,
    max_transfer: usize,
    max_message: usize,
    wiring: Wiring,
    reporter: Reporter,
    epoch: Instant<Monotonic>,
}

fn delays(timing: Timing) -> SelectDelays {
    SelectDelays {
        setup: timing.select_ns,
        hold: timing.select_ns,
        inactive: timing.deselect_ns,
    }
}

fn failed(error: Error) -> Fault {
    Fault::Controller(error.to_errno())
}

impl Kernel {
    pub(crate) fn new(spi: &spi::Device<Core<'_>>, wiring: Wiring) -> Result<Self> {
        let (max_transfer, max_message) = (spi.max_transfer_size(), spi.max_message_size());
        let limit = max_transfer.min(max_message);
        if limit < MIN_MESSAGE {
            dev_err!(spi, "the SPI controller's limit of {limit} bytes is too small: {MIN_MESSAGE} are needed\n");
            return Err(EINVAL);
        }
        let transfers = 1 + MAX_EXCHANGE.div_ceil(max_transfer);
        Ok(Self {
            link: Link::new(spi, delays(Grade::SLOWEST.timing(0)), transfers)?,
            tx: Buffer::new(MAX_EXCHANGE)?,
            rx: Buffer::new(MAX_EXCHANGE)?,
            chain: Chain::new(spi, MAX_QUERIES, QUERY_SIZE, ANSWERS)?,
            max_transfer,
            max_message,
            wiring,
            reporter: Reporter::new(spi.as_ref()),
            epoch: Instant::now(),
        })
    }

    pub(crate) fn interrupts(&self) -> usize {
        self.wiring.ready.as_ref().map_or(0, Edge::count)
    }

    fn transfer(&mut self, timing: Timing, parts: &[&[u8]], answer: usize) -> Result {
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
        let sinks = self.rx.sinks(answer, self.max_transfer)?;
        let received = sinks.map(|sink| Transfer::read(sink).faster(timing.receive_hz));
        self.link.set_delays(delays(timing));
        self.link
            .transfer(timing.send_hz, Iterator::chain(sent, received))
    }
}

impl Wire for Kernel {
    fn max_message(&self) -> usize {
        self.max_message
    }

    fn exchange(&mut self, timing: Timing, parts: &[&[u8]], answer: usize) -> Outcome<&mut [u8]> {
        self.transfer(timing, parts, answer).map_err(failed)?;
        self.rx.get_mut(..answer).ok_or(Fault::OutOfRange)
    }

    fn ask(
        &mut self,
        timing: Timing,
        mut queries: &[Query],
        take: &mut dyn FnMut(&mut [u8]) -> Outcome,
    ) -> Outcome {
        self.link.set_delays(delays(timing));
        while let [first, others @ ..] = queries {
            let may_chain = !others.is_empty() && self.link.can_chain(timing.send_hz);
            let push =
                |query: &&Query| may_chain && self.chain.push(&query.command, query.answer.into());
            let count = queries.iter().take_while(push).count();
            queries = queries.get(count.max(1)..).unwrap_or_default();
            if count == 0 {
                take(self.exchange(timing, &[&first.command], first.answer.into())?)?;
                continue;
            }
            let (clocks, mut taken) = ((timing.send_hz, timing.receive_hz), Ok(()));
            let each = &mut |answer: &mut [u8]| {
                taken = take(answer);
                taken.or(Err(EIO))
            };
            let sent = self.chain.run(&mut self.link, clocks, each);
            taken.and(sent.map_err(failed))?;
        }
        Ok(())
    }

    fn write_protect(&mut self, active: bool) -> Outcome {
        let line = self.wiring.write_protect.as_ref();
        line.map_or(Ok(()), |line| line.set(active).map_err(failed))
    }

    fn has_ready_edge(&self) -> bool {
        self.wiring.ready.is_some()
    }

    fn forget_ready_edges(&mut self) {
        if let Some(edge) = &mut self.wiring.ready {
            edge.forget();
        }
    }

    fn await_ready_edge(&mut self, timeout_us: u32) -> bool {
        let edge = self.wiring.ready.as_mut();
        edge.is_some_and(|edge| edge.wait(timeout_us.div_ceil(1000)))
    }
}

impl Time for Kernel {
    fn now_ns(&self) -> u64 {
        self.epoch.elapsed().as_nanos().unsigned_abs()
    }

    fn sleep_us(&mut self, micros: u32) {
        sleep_exactly(micros);
    }
}

impl Log for Kernel {
    fn inform(&mut self, message: core::fmt::Arguments<'_>) {
        self.reporter.inform(message);
    }

    fn warn(&mut self, message: core::fmt::Arguments<'_>) {
        self.reporter.warn(message);
    }
}

impl Memory for Kernel {
    type Box<T> = KBox<T>;

    #[inline(never)]
    fn allocate<T>(make: impl FnOnce() -> T) -> Outcome<KBox<T>> {
        let room = KBox::new_uninit(GFP_KERNEL).or(Err(Fault::NoMemory))?;
        Ok(room.write(make()))
    }
}

/// The kernel's BCH library.
pub(crate) struct Bch(bch::Code<STRENGTH, PARITY_SIZE>);

impl Bch {
    pub(crate) fn new() -> Result<Self> {
        bch::Code::new(FIELD_ORDER).map(Self)
    }
}

impl ecc::Bch for Bch {
    fn parity(&mut self, parts: &[&[u8]]) -> Parity {
        self.0.parity(parts)
    }

    fn locate(&mut self, len: u16, stored: &Parity, computed: &Parity) -> Option<Errors> {
        let errors = self.0.locate(len, stored, computed)?;
        let mut bits = errors.bits();
        Some(core::array::from_fn(|_| bits.next().map(|bit| bit as u16)))
    }
}
