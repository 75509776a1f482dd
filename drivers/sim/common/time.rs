// SPDX-License-Identifier: GPL-2.0

//! The unit of simulated time.

/// A time in nanoseconds: a duration, or an instant counted from the creation of the board.
pub type Nanos = i64;

/// One microsecond.
pub const MICROSECOND: Nanos = 1_000;
/// One second.
pub const SECOND: Nanos = 1_000_000_000;
