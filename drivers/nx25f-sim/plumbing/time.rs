// SPDX-License-Identifier: GPL-2.0

//! The model's time.

/// Nanoseconds: a duration, or a time since the board was made.
pub(crate) type Nanos = i64;

pub(crate) const MICROSECOND: Nanos = 1_000;
pub(crate) const SECOND: Nanos = 1_000_000_000;
