// SPDX-License-Identifier: GPL-2.0

//! A chip that has been identified.

use super::{
    configurator::Configurator,
    grade::Grade,
    identify::{identify, Identified, Papers, Refusal},
    port::Port,
    reader::Reader,
    registers::{Configuration, Status},
    run::{Buffers, Run},
    session::{Session, State},
    settings::Settings,
    waiter::Waiter,
};
use crate::{
    fault::{Fault, Outcome},
    host::{Host, Timing},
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
pub struct Chip<H: Host> {
    session: Session<H>,
    papers: H::Box<Papers>,
    buffers: H::Box<Buffers>,
}

impl<H: Host> Chip<H> {
    /// Identifies and configures the chip.
    #[inline(never)]
    pub fn probe(host: H, settings: Settings) -> Result<Self, Refusal> {
        let mut port = H::allocate(|| Port::new(host, settings.max_hz))?;
        let Identified {
            papers,
            fingerprint,
        } = identify(&mut port, &settings)?;
        let grade = Grade::of(papers.part, papers.dis.identity);
        let mut session = Session {
            part: papers.part,
            port,
            state: State::Unknown,
            fingerprint,
            register: Configurator::new(settings, grade),
            waiter: Waiter::new(grade),
            programs: 0,
            retries: 0,
        };
        session
            .attempt(|_| Ok(()))
            .map_err(|fault| Refusal::Failed("configure the chip", fault))?;
        Ok(Self {
            session,
            papers,
            buffers: H::allocate(|| Buffers::EMPTY)?,
        })
    }

    /// What it says about itself.
    pub fn papers(&self) -> &Papers {
        &self.papers
    }

    /// The system that it is attached to.
    pub fn host(&mut self) -> &mut H {
        &mut self.session.port.host
    }

    /// Lends it out for reading.
    pub fn reader(&mut self) -> Reader<'_, H> {
        Reader(&mut self.session)
    }

    /// Lends it out for writing.
    pub fn run(&mut self) -> Run<'_, H> {
        Run {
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
            config_writes: self.session.register.writes,
        }
    }

    /// The clocks that the board, the grade and the read edge allow.
    pub fn timing(&self) -> Timing {
        self.session.register.timing(self.session.port.edge.early)
    }

    /// Whether program cycles end in an interrupt.
    pub fn uses_interrupt(&self) -> bool {
        self.session.uses_interrupt()
    }

    /// Reads the status register.
    pub fn status(&mut self) -> Outcome<Status> {
        self.session.attempt(|session| session.status(false))
    }

    /// Reads the configuration register.
    pub fn configuration(&mut self) -> Outcome<Configuration> {
        self.session.attempt(|session| {
            if session.port.configuration()? != session.register.value {
                // Then anything else may have changed as well.
                session.distrust();
                session.recover()?;
            }
            Ok(session.register.value)
        })
    }

    /// The protected range as it was last read, if the part's table is known.
    pub fn protection(&self) -> Option<Protection> {
        self.session.protection()
    }

    /// Changes the protected range.
    pub fn protect(&mut self, protection: Protection) -> Outcome {
        self.protection().ok_or(Fault::NoTable)?;
        if self.session.register.settings.read_only {
            return Err(Fault::ReadOnly);
        }
        let result = self.session.attempt(|session| {
            // Noise can turn the command into a write of another value, and with that of a read
            // edge that is too slow for the present clock.
            session.distrust();
            let wanted = Configuration {
                protection,
                ..session.register.value
            };
            session.register.write(&mut session.port, wanted)
        });
        result.and(self.session.attempt(|_| Ok(())))
    }

    /// Tells whether /WP is low although we do not drive it so.
    pub fn is_held_protected(&mut self) -> Outcome<bool> {
        let mut run = self.run();
        let result = run.enable();
        run.finish()?;
        match result {
            Err(Fault::WriteDisabled) => Ok(true),
            // Finding out would take a Write Enable.
            Ok(()) | Err(Fault::ReadOnly) => Ok(false),
            Err(fault) => Err(fault),
        }
    }

    /// For when firmware has had the chip, as during a system sleep.
    pub fn take_back(&mut self) {
        self.session.register.look_away();
        self.session.distrust();
    }

    /// Leaves the chip idle and write-disabled, and refuses all further work.
    pub fn shut_down(&mut self) {
        // A trusted chip is so already. There is nothing to do for one that fails.
        let _ = self.session.attempt(|_| Ok(()));
        self.session.state = State::ShutDown;
    }
}
