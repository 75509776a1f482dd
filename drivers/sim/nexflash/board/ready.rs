// SPDX-License-Identifier: GPL-2.0

//! The Ready interrupt, raised by a timer when the chip says that it is due.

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

pub(crate) struct ReadyLine {
    pub(crate) interrupt: Interrupt,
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

    /// The interrupts since the last call.
    pub(crate) fn take_count(&self) -> u64 {
        self.raised.xchg(0, Relaxed) as u64
    }

    fn raise(&self) {
        self.raised.add(1, Relaxed);
        self.interrupt.rise();
    }
}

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

/// One future interrupt.
struct Alarm {
    timer: Arc<Timer>,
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

    fn set(&mut self, timeline: &Timeline, as_of: Nanos, at: Option<Nanos>) {
        if let Some((due, mut handle)) = self.armed.take() {
            // The model runs up to a message ahead of the clock.
            if handle.cancel() && due <= as_of {
                self.timer.line.raise();
            }
        }
        self.armed = at.map(|at| (at, self.timer.clone().start(timeline.instant(at))));
    }
}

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

    pub(crate) fn update(&mut self, timeline: &Timeline, interrupts: PendingInterrupts) {
        self.ready.set(timeline, interrupts.as_of, interrupts.ready);
        if interrupts.spurious.is_some() {
            self.spurious
                .set(timeline, interrupts.as_of, interrupts.spurious);
        }
    }
}
