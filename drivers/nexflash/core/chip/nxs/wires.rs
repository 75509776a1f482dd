// SPDX-License-Identifier: GPL-2.0

//! Bits on SCK and SIO, which up to 16 chips share.
//!
//! SCK that stays low resets every chip, and the bits after that would make a new instruction. So
//! each time that it is low is kept short, and is measured: one that was too long is the last.

use core::ops::RangeInclusive;

use crate::{
    error::{Error, Result},
    host::Time,
};

/// No limit is known. At the fastest of these, each period suits the slowest grade of the DIS.
pub const CLOCKS_HZ: RangeInclusive<u32> = 10_000..=4_000_000;

/// A clock that suits loose wires.
pub const DEFAULT_HZ: u32 = 500_000;

/// How long SCK may be taken to stay low without a reset. The first is right for every chip.
pub const MAX_LOW_US: RangeInclusive<u32> = 5..=5_000;

/// tRESET is 5 to 10 ms by one source, and as many µs by the other.
pub(super) const LONG_RESET_US: u32 = 11_000;

/// SCK is kept low for a quarter of its period, and for no longer than this.
const LOW_NS: u32 = 1_000;

/// How long SCK stays high after the edge that wakes the chips. The one known example program
/// waits half as long.
const WAKE_NS: u32 = 10_000;

/// What the core needs of two GPIO lines.
pub trait Pins: Time {
    /// Keeps interrupts and other threads away for as long as it lives, where that can be done.
    type Guard;

    /// Makes one.
    fn guard(&self) -> Self::Guard;

    /// Drives SCK. This is called under a guard.
    fn set_clock(&mut self, high: bool) -> Result;

    /// Drives SIO, or lets go of it.
    fn set_data(&mut self, level: Option<bool>) -> Result;

    /// The level of SIO.
    fn data(&mut self) -> Result<bool>;

    /// Waits without sleeping.
    fn spin_ns(&mut self, nanos: u32);
}

/// The two wires. Between instructions SCK is low, and nothing drives SIO.
pub struct Wires<P> {
    pins: P,
    period_ns: u32,
    max_low_ns: u32,
    /// What SIO is driven to.
    level: Option<bool>,
    /// When SCK is to fall next.
    next_fall_ns: u64,
    /// When it fell after the last instruction, if that is known.
    idle_since: Option<u64>,
    /// How long it takes to end that instruction.
    pending_reset_us: u32,
}

impl<P: Pins> Wires<P> {
    /// `hz` is the average: after a late edge, a period may be a quarter shorter.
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

    /// Whether SCK may be low for longer than every chip allows.
    pub(super) fn allows_long_low_time(&self) -> bool {
        self.max_low_ns > MAX_LOW_US.start() * 1000
    }

    /// Ends that, and tells whether it was so.
    pub(super) fn restrict_low_time(&mut self) -> bool {
        let was_allowed = self.allows_long_low_time();
        self.max_low_ns = MAX_LOW_US.start() * 1000;
        was_allowed
    }

    /// Sends `header` to a chip that `reset_us` resets, and leaves the rest of it to `body`.
    pub(super) fn run_instruction<T>(
        &mut self,
        header: &[u8],
        reset_us: u32,
        body: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        self.wait_for_reset(reset_us)?;
        // Until they have heard its address, the slow chips on these wires are listening too.
        self.pending_reset_us = LONG_RESET_US;
        let result = self.wake().and_then(|()| self.send(header)).and_then(|()| {
            self.pending_reset_us = reset_us;
            body(self)
        });
        let ended = self.end_instruction();
        result.and_then(|value| ended.map(|()| value))
    }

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

    /// The first rising edge after a reset carries no bit.
    fn wake(&mut self) -> Result {
        self.pins.set_clock(true)?;
        self.pins.spin_ns(WAKE_NS);
        self.next_fall_ns = self.pins.now_ns() + u64::from(self.period_ns / 2);
        Ok(())
    }

    fn end_instruction(&mut self) -> Result {
        // After a whole header, the chip drives SIO as soon as SCK falls.
        self.finish_bit();
        self.level = None;
        let released = self.pins.set_data(None);
        self.idle_since = Some(self.set_clock_low()?);
        released
    }

    /// Leaves SCK low, and tells since when it surely has been.
    fn set_clock_low(&mut self) -> Result<u64> {
        self.pins.set_clock(false)?;
        Ok(self.pins.now_ns())
    }

    fn until(&self, time: u64) -> u32 {
        u32::try_from(time.saturating_sub(self.pins.now_ns())).unwrap_or(u32::MAX)
    }

    /// Where the clock is too coarse to show that time has passed, this waits for the `max_ns`.
    fn spin_until(&mut self, time: u64, max_ns: u32) {
        let rest = self.until(time).min(max_ns);
        if rest > 0 {
            self.pins.spin_ns(rest);
        }
    }

    fn finish_bit(&mut self) {
        self.spin_until(self.next_fall_ns, self.period_ns);
    }

    /// Runs one period of SCK, up to its rising edge.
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
        self.spin_until(fell + u64::from(low_ns), low_ns);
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
        Ok(())
    }

    pub(super) fn send(&mut self, bytes: &[u8]) -> Result {
        let mut bits = bytes
            .iter()
            .flat_map(|byte| (0..8).rev().map(move |bit| byte >> bit & 1 != 0));
        bits.try_for_each(|bit| self.pulse(Some(bit)))
    }

    /// Shifts up to eight bits into the low end of `bits`.
    pub(super) fn receive(&mut self, bits: u8, count: u8) -> Result<u8> {
        (0..count).try_fold(bits, |bits, _| {
            self.pulse(None)?;
            // No source gives the chip's output delay. This share of the period is spent waiting
            // for the next falling edge anyway, and a slower clock lengthens it.
            self.pins.spin_ns(self.period_ns / 3);
            Ok(bits << 1 | u8::from(self.pins.data()?))
        })
    }

    /// Receives one bit for which the chip needs time after its clock.
    pub(super) fn receive_late(&mut self, micros: u32) -> Result<u8> {
        self.pulse(None)?;
        self.pause(micros);
        self.pins.data().map(u8::from)
    }

    /// Sleeps with SCK high.
    pub(super) fn pause(&mut self, micros: u32) {
        self.pins.sleep_us(micros);
    }

    /// Leaves SCK low, and tells whether SIO is high at a time in `window_us`, and stays so. Gives
    /// `None` if it has missed that time.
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
