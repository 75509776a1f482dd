// SPDX-License-Identifier: GPL-2.0

//! A chip that has been identified.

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

/// What has happened since the probe.
#[derive(Clone, Copy)]
pub struct Counters {
    /// Program cycles of sectors.
    pub programs: u64,
    /// Steps that had to be repeated.
    pub retries: u64,
    /// Program cycles whose interrupt, or whose end, did not come in time.
    pub timeouts: u64,
    /// Writes of the configuration register.
    pub config_writes: u64,
}

/// An idle chip.
pub struct Chip<L: Link> {
    pub(super) session: Session<L>,
    info: Heap<L, ChipInfo>,
    buffers: Heap<L, Buffers>,
}

impl<L: Link> Chip<L> {
    /// Identifies and configures the chip.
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
            .with_retries(|_| Ok(()))
            .map_err(|error| ProbeError::Failed("configure the chip", error))?;
        Ok(Self {
            session,
            info,
            buffers: L::Host::allocate(|| Buffers::EMPTY)?,
        })
    }

    /// What it says about itself.
    pub fn info(&self) -> &ChipInfo {
        &self.info
    }

    /// The system that it is attached to.
    pub fn host(&mut self) -> &mut L::Host {
        self.session.io.link.host()
    }

    /// The way to it.
    pub fn link(&self) -> &L {
        &self.session.io.link
    }

    /// Lends it out for reading.
    pub fn reader(&mut self) -> Reader<'_, L> {
        Reader(&mut self.session)
    }

    /// Lends it out for writing.
    pub fn pipeline(&mut self) -> Pipeline<'_, L> {
        Pipeline {
            session: &mut self.session,
            buffers: &mut self.buffers,
            cycle: None,
        }
    }

    /// Its work so far.
    pub fn counters(&self) -> Counters {
        Counters {
            programs: self.session.programs,
            retries: self.session.retries,
            timeouts: self.session.waiter.timeouts,
            config_writes: L::config_writes(&self.session.config),
        }
    }

    /// A number that changes whenever the chip may have been away or has failed a program cycle:
    /// after silence, a garbled answer, a power loss or a resume. Whatever was read from the array
    /// in an earlier epoch may be out of date.
    ///
    /// A chip that was unplugged while idle is noticed only by the next command that it is sent.
    pub fn epoch(&self) -> u32 {
        self.session.epoch
    }

    /// Whether program cycles end in an interrupt.
    pub fn uses_interrupt(&self) -> bool {
        self.session.uses_interrupt()
    }

    /// Reads the status register.
    pub fn status(&mut self) -> Result<Status> {
        self.session.with_retries(|session| session.status(false))
    }

    /// Reads its configuration anew.
    pub(crate) fn refresh(&mut self) -> Result {
        self.session.with_retries(|session| {
            if !session.io.link.is_config_unchanged(&session.config)? {
                // Then anything else may have changed as well.
                session.invalidate_state();
                session.recover()?;
            }
            Ok(())
        })
    }

    /// The protected range as it was last read, if the part's table is known.
    pub fn protection(&self) -> Option<Protection> {
        self.session.protection()
    }

    /// Changes the protected range.
    pub fn protect(&mut self, protection: Protection) -> Result {
        self.protection().ok_or(Error::NoTable)?;
        if self.session.read_only {
            return Err(Error::ReadOnly);
        }
        let result = self.session.with_retries(|session| {
            // Noise can turn the command into a write of another value, and with that of a read
            // edge that is too slow for the present clock.
            session.invalidate_state();
            session.io.link.protect(&mut session.config, protection)
        });
        result.and(self.session.with_retries(|_| Ok(())))
    }

    /// Tells whether /WP is low although we do not drive it so.
    pub fn is_held_protected(&mut self) -> Result<bool> {
        let mut pipeline = self.pipeline();
        let result = pipeline.enable();
        pipeline.finish()?;
        match result {
            Err(Error::WriteDisabled) => Ok(true),
            // Finding out would take a Write Enable.
            Ok(()) | Err(Error::ReadOnly) => Ok(false),
            Err(error) => Err(error),
        }
    }

    /// For when firmware has had the chip, as during a system sleep.
    pub fn invalidate_state(&mut self) {
        L::invalidate_config(&mut self.session.config);
        self.session.invalidate_state();
    }

    /// Leaves the chip idle and write-disabled, and refuses all further work.
    pub fn shut_down(&mut self) {
        // A trusted chip is so already. There is nothing to do for one that fails.
        let _ = self.session.with_retries(|_| Ok(()));
        self.session.state = State::ShutDown;
    }
}
