// SPDX-License-Identifier: GPL-2.0

//! The model's time.

/// Nanoseconds: a duration, or a time since the board was made.
pub type Nanos = i64;

/// One microsecond.
pub const MICROSECOND: Nanos = 1_000;
/// One second.
pub const SECOND: Nanos = 1_000_000_000;
