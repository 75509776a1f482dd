// SPDX-License-Identifier: GPL-2.0

//! The interrupt of the Ready/Busy pin. The chip model computes when it is due, and a
//! high-resolution timer raises it at that time.

use flash_abstractions::gpio::chip::Interrupt;
use kernel::{
    impl_has_hr_timer,
    prelude::*,
    sync::{
        atomic::{Atomic, Relaxed},
        Arc, ArcBorrow,
    },
    time::{
        hrtimer::{
            AbsoluteHardMode, ArcHrTimerHandle, HrTimer, HrTimerCallback, HrTimerCallbackContext,
            HrTimerHandle, HrTimerPointer, HrTimerRestart,
        },
        Monotonic,
    },
};
use sim_common::{Nanos, Timeline};

use crate::chip::PendingInterrupts;

/// The interrupt of the Ready/Busy pin, shared with the timers that raise it.
pub(crate) struct ReadyLine {
    pub(crate) interrupt: Interrupt,
    /// How often the interrupt has been raised since [`Self::take_count`] was last called.
    raised: Atomic<usize>,
}

impl ReadyLine {
    pub(crate) fn new() -> Result<Arc<Self>> {
        let line = Self {
            interrupt: Interrupt::new()?,
            raised: Atomic::new(0),
        };
        Ok(Arc::new(line, GFP_KERNEL)?)
    }

    /// Returns how often the interrupt has been raised since the last call.
    pub(crate) fn take_count(&self) -> u64 {
        self.raised.xchg(0, Relaxed) as u64
    }

    fn raise(&self) {
        self.raised.add(1, Relaxed);
        self.interrupt.raise();
    }
}

/// A high-resolution timer that raises the Ready interrupt when it expires.
#[pin_data]
struct Timer {
    #[pin]
    timer: HrTimer<Self>,
    line: Arc<ReadyLine>,
}

impl_has_hr_timer! {
    impl HasHrTimer<Self> for Timer {
        mode: AbsoluteHardMode<Monotonic>,
        field: self.timer
    }
}

impl HrTimerCallback for Timer {
    type Pointer<'a> = Arc<Self>;

    fn run(this: ArcBorrow<'_, Self>, _: HrTimerCallbackContext<'_, Self>) -> HrTimerRestart {
        this.line.raise();
        HrTimerRestart::NoRestart
    }
}

/// A timer for one future interrupt.
struct Alarm {
    timer: Arc<Timer>,
    /// The time at which the interrupt is due, and the handle that cancels it.
    armed: Option<(Nanos, ArcHrTimerHandle<Timer>)>,
}

impl Alarm {
    fn new(line: Arc<ReadyLine>) -> Result<Self> {
        let timer = pin_init!(Timer { timer <- HrTimer::new(), line });
        Ok(Self {
            timer: Arc::pin_init(timer, GFP_KERNEL)?,
            armed: None,
        })
    }

    /// Replaces the pending interrupt with one at `at`, or with none. If the pending one was due by
    /// `as_of`, it is raised now so as not to be lost.
    fn set(&mut self, timeline: &Timeline, as_of: Nanos, at: Option<Nanos>) {
        if let Some((due, mut handle)) = self.armed.take() {
            // The model's time runs up to one message ahead of the kernel's clock, so an interrupt
            // can be due although its timer has not expired.
            if handle.cancel() && due <= as_of {
                self.timer.line.raise();
            }
        }
        self.armed = at.map(|at| (at, self.timer.clone().start(timeline.instant(at))));
    }
}

/// The two timers of a board: for the real end of a busy period, and for an injected interrupt.
pub(crate) struct Alarms {
    ready: Alarm,
    spurious: Alarm,
}

impl Alarms {
    pub(crate) fn new(line: &Arc<ReadyLine>) -> Result<Self> {
        Ok(Self {
            ready: Alarm::new(line.clone())?,
            spurious: Alarm::new(line.clone())?,
        })
    }

    /// Arms the timers for the times in `interrupts`.
    pub(crate) fn update(&mut self, timeline: &Timeline, interrupts: PendingInterrupts) {
        self.ready.set(timeline, interrupts.as_of, interrupts.ready);
        if interrupts.spurious.is_some() {
            self.spurious
                .set(timeline, interrupts.as_of, interrupts.spurious);
        }
    }
}
