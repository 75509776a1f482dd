// SPDX-License-Identifier: GPL-2.0

//! [`Chip`], the handle for a probed chip.

use super::{
    identify::{identify, ChipInfo, Identified, ProbeError},
    link::{Heap, Link},
    pipeline::{Buffers, Pipeline},
    reader::Reader,
    sector_io::SectorIo,
    session::{Session, State},
    settings::Settings,
    status::Status,
    waiter::Waiter,
};
use crate::{
    error::{Error, Result},
    host::Memory,
    protection::Protection,
};

/// Statistics of one chip since its probe.
#[derive(Clone, Copy)]
pub struct Counters {
    /// The number of sector program cycles that were started.
    pub programs: u64,
    /// The number of operations that were repeated after a bus error or a failed verification.
    pub retries: u64,
    /// The number of program cycles that did not end in time, or whose interrupt did not arrive.
    pub timeouts: u64,
    /// The number of writes to the configuration register, which is rated for only 1,000.
    pub config_writes: u64,
}

/// A chip that has been identified and configured, and in which no program cycle is running.
pub struct Chip<L: Link> {
    pub(super) session: Session<L>,
    info: Heap<L, ChipInfo>,
    buffers: Heap<L, Buffers>,
}

impl<L: Link> Chip<L> {
    /// Identifies the chip behind `link` from its device information sector, and configures it.
    #[inline(never)]
    pub fn probe(link: L, settings: Settings) -> Result<Self, ProbeError> {
        let mut io = L::Host::allocate(|| SectorIo::new(link))?;
        let Identified { info, fingerprint } = identify(&mut io, &settings)?;
        let (config, durations) = io.link.new_config(info.part, info.dis.identity, &settings);
        let mut session = Session {
            part: info.part,
            io,
            state: State::Unknown,
            fingerprint,
            config,
            read_only: settings.read_only,
            waiter: Waiter::new(durations),
            programs: 0,
            retries: 0,
            epoch: 0,
        };
        session
            .recover_with_retries()
            .map_err(|error| ProbeError::Failed("configure the chip", error))?;
        Ok(Self {
            session,
            info,
            buffers: L::Host::allocate(|| Buffers::EMPTY)?,
        })
    }

    /// Returns what the probe read from the chip's device information sector.
    pub fn info(&self) -> &ChipInfo {
        &self.info
    }

    /// Returns the host's clock and log.
    pub fn host(&mut self) -> &mut L::Host {
        self.session.io.link.host()
    }

    /// Returns the bus-specific layer, for its statistics and timing.
    pub fn link(&self) -> &L {
        &self.session.io.link
    }

    /// Borrows the chip for reading sectors.
    pub fn reader(&mut self) -> Reader<'_, L> {
        Reader(&mut self.session)
    }

    /// Borrows the chip for reading and programming sectors. A caller that does more than read
    /// must end with [`Pipeline::finish`].
    pub fn pipeline(&mut self) -> Pipeline<'_, L> {
        Pipeline {
            session: &mut self.session,
            buffers: &mut self.buffers,
            cycle: None,
        }
    }

    /// Returns the statistics since the probe.
    pub fn counters(&self) -> Counters {
        Counters {
            programs: self.session.programs,
            retries: self.session.retries,
            timeouts: self.session.waiter.timeouts,
            config_writes: L::config_writes(&self.session.config),
        }
    }

    /// Identifies and configures the chip again if it is already known that it may have lost power
    /// or been exchanged, as a two-wire chip may after any pause. Otherwise this sends no command.
    pub fn recover_if_needed(&mut self) -> Result {
        self.session.recover_with_retries()
    }

    /// A number that changes whenever the chip may have lost power or been exchanged, or has failed
    /// a program cycle: after silence, a garbled answer, a power loss or a resume. Whatever was
    /// read from the array in an earlier epoch may be out of date.
    ///
    /// A chip that was unplugged while idle is noticed only by the next command that it is sent.
    pub fn epoch(&self) -> u32 {
        self.session.epoch
    }

    /// Returns true if the Ready/Busy pin signals the end of a program cycle, and false if the
    /// driver polls.
    pub fn uses_interrupt(&self) -> bool {
        self.session.uses_interrupt()
    }

    /// Reads the status register.
    pub fn status(&mut self) -> Result<Status> {
        self.session.with_retries(|session| session.status(false))
    }

    /// Reads the configuration register again. If it has changed, checks the chip's identity and
    /// configures it again.
    pub(crate) fn reload_config(&mut self) -> Result {
        self.session.with_retries(|session| {
            if !session.io.link.is_config_unchanged(&session.config)? {
                // Someone else has had the chip, so any other cached state may be wrong too.
                session.invalidate_state();
                session.recover()?;
            }
            Ok(())
        })
    }

    /// Returns the write-protected range as last read from the chip, or `None` if this part's
    /// protection table is not known.
    pub fn protection(&self) -> Option<Protection> {
        self.session.protection()
    }

    /// Writes a new protected range to the chip's non-volatile configuration register.
    pub fn protect(&mut self, protection: Protection) -> Result {
        self.protection().ok_or(Error::NoTable)?;
        if self.session.read_only {
            return Err(Error::ReadOnly);
        }
        let result = self.session.with_retries(|session| {
            // Noise can change the value that is written, including the read clock edge. The chip
            // would then be unreadable at full speed, so drop to the safe clock first.
            session.invalidate_state();
            session.io.link.protect(&mut session.config, protection)
        });
        result.and(self.session.recover_with_retries())
    }

    /// Returns true if the board holds the write-protect pin, /WP, low. The test is whether the
    /// chip accepts Write Enable.
    pub fn is_wp_pin_low(&mut self) -> Result<bool> {
        let mut pipeline = self.pipeline();
        let result = pipeline.enable();
        pipeline.finish()?;
        match result {
            Err(Error::WriteDisabled) => Ok(true),
            // A read-only chip must not be sent Write Enable, so its pin cannot be tested.
            Ok(()) | Err(Error::ReadOnly) => Ok(false),
            Err(error) => Err(error),
        }
    }

    /// Drops the cached chip state, so that the next operation identifies and configures the chip
    /// again. Call this after other software may have used the chip, as during a system suspend.
    pub fn invalidate_state(&mut self) {
        L::invalidate_config(&mut self.session.config);
        self.session.invalidate_state();
    }

    /// Leaves the chip idle and write-disabled. Every later operation fails with
    /// [`Error::ShutDown`].
    pub fn shut_down(&mut self) {
        // The recovery brings a chip in an unknown state back to write-disabled. If that fails,
        // nothing more can be done.
        let _ = self.session.recover_with_retries();
        self.session.state = State::ShutDown;
    }
}
