// SPDX-License-Identifier: GPL-2.0

//! Bit timing on the clock line SCK and the data line SIO, which up to 16 chips share.
//!
//! If SCK stays low for the reset time (tRESET), every chip resets and takes the following bits for
//! a new instruction. So each low phase is kept short and is measured. If one was too long, which
//! is called a *stall*, the instruction is aborted.

use core::ops::RangeInclusive;

use crate::{
    error::{Error, Result},
    host::Time,
};

/// The supported clocks. No source gives a limit. At the maximum, even a shortened period suits a
/// chip that is rated for 8 MHz, the slowest grade.
pub const CLOCKS_HZ: RangeInclusive<u32> = 10_000..=4_000_000;

/// The default clock, which is slow enough for jumper wires.
pub const DEFAULT_HZ: u32 = 500_000;

/// The allowed limits for how long SCK may stay low without resetting a chip. The minimum is safe
/// for every chip.
pub const MAX_LOW_US: RangeInclusive<u32> = 5..=5_000;

/// How long SCK must be held low to reset any chip. One source gives tRESET as 5 to 10 ms, and the
/// other as 5 µs.
pub(super) const LONG_RESET_US: u32 = 11_000;

/// The longest intended low phase of SCK. At higher clocks the low phase is a quarter of the
/// period.
const LOW_NS: u32 = 1_000;

/// How long SCK stays high after the edge that wakes the chips. The one known example program
/// waits half as long.
const WAKE_NS: u32 = 10_000;

/// The two GPIO lines of a two-wire bus, and a clock to time them with.
pub trait Pins: Time {
    /// A value that disables interrupts and preemption while it exists, on hosts that can do that.
    type Guard;

    /// Disables interrupts until the returned guard is dropped. The core holds it for one low phase
    /// of SCK.
    fn guard(&self) -> Self::Guard;

    /// Drives the clock line SCK. This may be called with interrupts disabled, so it must not
    /// sleep.
    fn set_clock(&mut self, high: bool) -> Result;

    /// Drives the data line SIO to `level`, or makes it an input for `None`.
    fn set_data(&mut self, level: Option<bool>) -> Result;

    /// Reads the level of the data line SIO.
    fn data(&mut self) -> Result<bool>;

    /// Busy-waits for at least `nanos` nanoseconds.
    fn spin_ns(&mut self, nanos: u32);
}

/// The timing state of a two-wire bus. Between instructions SCK is low, and nothing drives SIO.
pub struct Wires<P> {
    pins: P,
    period_ns: u32,
    max_low_ns: u32,
    /// The level that the host drives SIO to, or `None` if SIO is an input.
    level: Option<bool>,
    /// The time at which SCK is due to fall next.
    next_fall_ns: u64,
    /// The time at which SCK fell after the latest instruction, or `None` if the line's history is
    /// unknown.
    idle_since: Option<u64>,
    /// How long SCK must stay low to reset every chip that took part in the latest instruction.
    pending_reset_us: u32,
}

impl<P: Pins> Wires<P> {
    /// Creates a bus with an average clock of `hz`. After a late edge, a period may be up to a
    /// quarter shorter. A low phase of `max_low_us` or more aborts an instruction. Both values are
    /// clamped to their allowed ranges.
    pub fn new(pins: P, hz: u32, max_low_us: u32) -> Self {
        let clamp =
            |value: u32, range: RangeInclusive<_>| value.clamp(*range.start(), *range.end());
        Self {
            pins,
            period_ns: 1_000_000_000_u32.div_ceil(clamp(hz, CLOCKS_HZ)),
            max_low_ns: clamp(max_low_us, MAX_LOW_US) * 1000,
            level: None,
            next_fall_ns: 0,
            idle_since: None,
            pending_reset_us: LONG_RESET_US,
        }
    }

    /// Returns true if the limit on SCK's low time is above the one that is safe for every chip.
    pub(super) fn allows_long_low_time(&self) -> bool {
        self.max_low_ns > MAX_LOW_US.start() * 1000
    }

    /// Sets the limit on SCK's low time to the one that is safe for every chip. Returns true if it
    /// was higher.
    pub(super) fn restrict_low_time(&mut self) -> bool {
        let was_allowed = self.allows_long_low_time();
        self.max_low_ns = MAX_LOW_US.start() * 1000;
        was_allowed
    }

    /// Runs one instruction: resets and wakes the chips, sends `header`, and calls `body` for the
    /// rest. `reset_us` is the reset time of the addressed chip.
    pub(super) fn run_instruction<T>(
        &mut self,
        header: &[u8],
        reset_us: u32,
        body: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        self.wait_for_reset(reset_us)?;
        // Every chip listens until it has received the address. So an abort within the header needs
        // the reset time of the slowest chip.
        self.pending_reset_us = LONG_RESET_US;
        let result = self.wake().and_then(|()| self.send(header)).and_then(|()| {
            self.pending_reset_us = reset_us;
            body(self)
        });
        let ended = self.end_instruction();
        result.and_then(|value| ended.map(|()| value))
    }

    /// Sleeps until SCK has been low for long enough to reset the addressed chip and to end the
    /// previous instruction.
    fn wait_for_reset(&mut self, reset_us: u32) -> Result {
        let since = match self.idle_since.take() {
            Some(since) => since,
            None => self.set_clock_low()?,
        };
        let rest = self.until(since + u64::from(reset_us.max(self.pending_reset_us)) * 1000);
        if rest > 0 {
            self.pins.sleep_us(rest.div_ceil(1000));
        }
        Ok(())
    }

    /// Sends the first rising edge after a reset, which wakes the chips and carries no bit.
    fn wake(&mut self) -> Result {
        self.pins.set_clock(true)?;
        self.pins.spin_ns(WAKE_NS);
        self.next_fall_ns = self.pins.now_ns() + u64::from(self.period_ns / 2);
        Ok(())
    }

    /// Releases SIO and takes SCK low, which starts the reset.
    fn end_instruction(&mut self) -> Result {
        // Release SIO first, because after a read header the chip drives it as soon as SCK falls.
        self.finish_bit();
        self.level = None;
        let released = self.pins.set_data(None);
        self.idle_since = Some(self.set_clock_low()?);
        released
    }

    /// Takes SCK low, and returns a time at which it certainly was low.
    fn set_clock_low(&mut self) -> Result<u64> {
        self.pins.set_clock(false)?;
        Ok(self.pins.now_ns())
    }

    /// Returns the nanoseconds that remain until `time`.
    fn until(&self, time: u64) -> u32 {
        u32::try_from(time.saturating_sub(self.pins.now_ns())).unwrap_or(u32::MAX)
    }

    /// Busy-waits until `time`, but for at most `max_ns`. The cap matters if the clock source is
    /// too coarse to show that time has passed. Returns the time at which the wait ended.
    fn spin_until(&mut self, time: u64, max_ns: u32) -> u64 {
        let now = self.pins.now_ns();
        self.spin_between(now, time, max_ns);
        now.max(time)
    }

    /// Busy-waits for the time from `now` to `end`, but for at most `max_ns`.
    fn spin_between(&mut self, now: u64, end: u64, max_ns: u32) {
        let rest = end.saturating_sub(now).min(max_ns.into());
        if rest > 0 {
            self.pins.spin_ns(rest as u32);
        }
    }

    /// Waits for the end of SCK's high phase.
    fn finish_bit(&mut self) {
        self.spin_until(self.next_fall_ns, self.period_ns);
    }

    /// Clocks one bit: sets SIO to `level`, takes SCK low, and raises it again. For `None`, it then
    /// waits until SIO can be sampled. Fails with [`Error::Stalled`] if SCK was low for too long.
    fn pulse(&mut self, level: Option<bool>) -> Result {
        self.finish_bit();
        if level != self.level {
            self.pins.set_data(level)?;
            self.level = level;
        }
        let low_ns = LOW_NS.min(self.period_ns / 4);

        let guard = self.pins.guard();
        let fell = self.pins.now_ns();
        self.pins.set_clock(false)?;
        let rising = self.spin_until(fell + u64::from(low_ns), low_ns);
        self.pins.set_clock(true)?;
        let rose = self.pins.now_ns();
        drop(guard);

        let earliest = fell.saturating_sub((self.period_ns / 4).into());
        self.next_fall_ns = self.next_fall_ns.max(earliest) + u64::from(self.period_ns);
        if rose.saturating_sub(fell) >= self.max_low_ns.into() {
            // If the chips have been reset, this rising edge has woken them.
            self.pins.spin_ns(WAKE_NS);
            return Err(Error::Stalled);
        }
        if level.is_none() {
            // Give the chip time to drive SIO; no source says how much it needs. Count from the
            // start of the call that raised SCK, because the call that samples SIO takes about as
            // long to reach its line. A slow host thus loses no time here.
            let delay_ns = self.period_ns / 3;
            self.spin_between(rose, rising + u64::from(delay_ns), delay_ns);
        }
        Ok(())
    }

    /// Sends `bytes`, highest bit first.
    pub(super) fn send(&mut self, bytes: &[u8]) -> Result {
        let mut bits = bytes
            .iter()
            .flat_map(|byte| (0..8).rev().map(move |bit| byte >> bit & 1 != 0));
        bits.try_for_each(|bit| self.pulse(Some(bit)))
    }

    /// Receives `count` bits, at most eight, and returns `bits` with them shifted in from the
    /// right.
    pub(super) fn receive(&mut self, bits: u8, count: u8) -> Result<u8> {
        (0..count).try_fold(bits, |bits, _| {
            self.pulse(None)?;
            Ok(bits << 1 | u8::from(self.pins.data()?))
        })
    }

    /// Receives one bit, but waits `micros` microseconds after the rising edge before sampling it.
    pub(super) fn receive_late(&mut self, micros: u32) -> Result<u8> {
        self.pulse(None)?;
        self.pause(micros);
        self.pins.data().map(u8::from)
    }

    /// Sleeps with SCK high, which does not reset the chips.
    pub(super) fn pause(&mut self, micros: u32) {
        self.pins.sleep_us(micros);
    }

    /// Takes SCK low, and returns whether SIO is steadily high at a time within `window_us` after
    /// that. Returns `None` if the host was delayed past the window.
    pub(super) fn rises_within(&mut self, window_us: RangeInclusive<u32>) -> Result<Option<bool>> {
        const SAMPLES: usize = 8;

        self.finish_bit();
        let before = self.pins.now_ns();
        self.pins.set_clock(false)?;
        self.pins.spin_ns(window_us.start() * 1000);
        let mut high = self.pins.data()?;
        let in_time = self.until(before + u64::from(*window_us.end()) * 1000) > 0;
        for _ in 1..SAMPLES {
            high &= self.pins.data()?;
        }
        Ok(in_time.then_some(high))
    }
}
