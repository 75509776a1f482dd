// SPDX-License-Identifier: GPL-2.0

//! Programs and verifies a series of sectors, and overlaps each sector's transfer with the previous
//! sector's program cycle.
//!
//! # Terms
//!
//! - A *program cycle* is the few milliseconds in which the chip erases and writes one sector.
//! - The *SRAM* is the sector buffer that the host loads over the bus. When a cycle starts, the
//!   chip copies the SRAM to its *program buffer* and programs from there. The SRAM is then free
//!   again.
//! - To *stage* a sector is to hand its data to the pipeline. To *launch* it is to start its cycle.
//!
//! # Method
//!
//! ```text
//! bus:   load A | start A | load B |  wait  | read A | start B | load C |  wait  | read B
//! chip:                   |--- program A ---|                  |--- program B ---|
//! ```
//!
//! [`Pipeline::stage`] loads the next sector while the previous cycle is still running. It then
//! waits for that cycle, and reads its sector back. [`Pipeline::launch`] starts the next cycle and
//! returns at once. So the failure of a sector is reported by the call *after* its launch. If the
//! read-back differs, [`Repair`] programs the sector again and decides whether it is worn out.
//!
//! A two-wire part has no SRAM to load ahead. Its data is sent with the program command.
//!
//! # Power loss
//!
//! Write Enable is always sent before the SRAM is loaded. A power dip that corrupts the SRAM then
//! also clears Write Enable, so the chip ignores the program command and does not store the corrupt
//! data.

use super::{
    cycle::Cycle,
    link::Link,
    reader::{read_with_tags, Reader},
    repair::Repair,
    session::{Session, State, ATTEMPTS},
};
use crate::{
    error::Result,
    protection::Protection,
    sector::{Sector, SectorData, MAX_SIZE},
};

/// The host's copies of the data in the chip's SRAM and program buffer.
pub(super) struct Buffers {
    /// The data for the next program cycle.
    staged: SectorData,
    /// The data that the running cycle must leave in its sector.
    running: SectorData,
}

impl Buffers {
    pub(super) const EMPTY: Self = Self {
        staged: [0; MAX_SIZE],
        running: [0; MAX_SIZE],
    };
}

/// Programs and verifies a series of sectors.
/// Call [`Pipeline::stage`] and then [`Pipeline::launch`] for each sector. End with
/// [`Pipeline::finish`], even after an error. A failed cycle is reported by the call that follows
/// its launch.
#[must_use = "the last cycle is verified, and the chip write-disabled, by `finish`"]
pub struct Pipeline<'a, L: Link> {
    pub(super) session: &'a mut Session<L>,
    pub(super) buffers: &'a mut Buffers,
    /// The cycle that has been launched and not yet verified.
    pub(super) cycle: Option<Cycle>,
}

impl<L: Link> Pipeline<'_, L> {
    /// Write-enables the chip now, so that the caller learns of a read-only chip or a low /WP pin
    /// before it prepares any data.
    pub fn enable(&mut self) -> Result {
        self.complete_cycle()?;
        self.session.with_retries(Session::enable_writes)
    }

    /// Returns the write-protected range as last read from the chip, or `None` if this part's
    /// protection table is not known.
    pub fn protection(&self) -> Option<Protection> {
        self.session.protection()
    }

    /// Returns a number that changes whenever the chip may have lost power or been exchanged: see
    /// [`Chip::epoch`](super::Chip::epoch).
    pub fn epoch(&self) -> u32 {
        self.session.epoch
    }

    /// Returns the host's clock and log.
    pub fn host(&mut self) -> &mut L::Host {
        self.session.io.link.host()
    }

    /// Completes the running cycle, and borrows the chip for reading. Between [`Pipeline::stage`]
    /// and [`Pipeline::launch`] no cycle is running, so a read there does not wait.
    pub fn reader(&mut self) -> Result<Reader<'_, L>> {
        self.complete_cycle()?;
        Ok(Reader(self.session))
    }

    /// Sets the data for the next [`Pipeline::launch`]. Then waits for the previous sector's cycle,
    /// and verifies that sector.
    pub fn stage(&mut self, data: &SectorData) -> Result {
        let staged = &mut self.buffers.staged;
        if staged != data {
            *staged = *data;
            self.session.invalidate_sram();
        }
        let cycle = self.cycle.filter(|_| L::HAS_BUFFERS);
        if let (Some(cycle), State::WriteEnabled) = (cycle, self.session.state) {
            self.session.best_effort(|session| {
                session
                    .waiter
                    .wait_for_sram(&mut session.io.link, cycle.start)?;
                load_sram(session, staged)
            });
        }
        self.complete_cycle()
    }

    /// Starts to program `sector` with the data last given to `stage`. The write counts as
    /// successful even if up to `tolerance` bits of the sector are stuck.
    pub fn launch(&mut self, sector: Sector, tolerance: u32) -> Result {
        self.complete_cycle()?;
        let Buffers { staged, running } = self.buffers;
        self.session.with_retries(|session| {
            session
                .prepare_write(sector)
                .and_then(|()| load_sram(session, staged))
        })?;
        *running = *staged;
        self.cycle = Some(Cycle::start(self.session, sector, tolerance));
        Ok(())
    }

    /// Completes and verifies the last sector, and leaves the chip write-disabled with /WP
    /// asserted.
    pub fn finish(mut self) -> Result {
        // A running cycle does not need Write Enable, so sending Write Disable now overlaps with
        // it.
        if self.session.state.is_write_enabled() {
            self.session
                .best_effort(|session| session.disable_writes(self.cycle.is_some()));
        }
        let result = self.complete_cycle();
        let session = self.session;
        let may_be_enabled = session.state == State::Unknown && !session.read_only;
        if may_be_enabled || session.state.is_write_enabled() {
            // A failure here does not affect the data, and the next recovery sends Write Disable
            // again.
            (0..ATTEMPTS).any(|_| session.best_effort(|session| session.disable_writes(false)));
        }
        result.and(session.io.link.write_protect(true))
    }

    /// Waits for the running cycle, if there is one, and verifies its sector.
    fn complete_cycle(&mut self) -> Result {
        self.cycle.take().map_or(Ok(()), |cycle| self.verify(cycle))
    }

    /// Waits for `cycle` to end and reads its sector back. Starts a repair if the sector is wrong
    /// or the read is doubtful.
    fn verify(&mut self, mut cycle: Cycle) -> Result {
        let (session, wanted) = (&mut *self.session, &mut self.buffers.running);
        let found = &mut [0xff; MAX_SIZE];
        // A two-wire part's status is only the Ready/Busy word that starts a read. So poll it with
        // the read-back itself.
        let polls_by_reading = !L::HAS_WRITE_ENABLE;
        let into = found
            .get_mut(..session.io.sector_size)
            .filter(|_| polls_by_reading);
        cycle.wait_for_end(session, into)?;
        if session.state.is_known()
            && (polls_by_reading
                || read_with_tags(&mut session.io, cycle.sector, found) == Ok(true))
            && found == wanted
        {
            return Ok(());
        }
        Repair {
            session,
            wanted,
            found,
        }
        .run(cycle)
    }
}

/// Loads `data` into the SRAM of a write-enabled chip, unless it is already there.
fn load_sram(session: &mut Session<impl Link>, data: &SectorData) -> Result {
    if session.state == State::WriteEnabled {
        session.io.load(data)?;
        session.state = State::Loaded;
    }
    Ok(())
}
