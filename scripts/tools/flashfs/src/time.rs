// SPDX-License-Identifier: GPL-2.0

//! Time stamps, and the Gregorian calendar.

use std::fmt::{self, Display, Formatter};

const DAY_SECONDS: i64 = 24 * 60 * 60;
/// The number of days in 400 years, after which the calendar repeats.
const CYCLE_DAYS: i64 = 400 * 365 + 97;

/// A time since the start of 1970, in UTC.
#[derive(Clone, Copy, Default)]
pub(crate) struct Time {
    pub seconds: i64,
    /// The fraction of a second, in nanoseconds.
    pub nanoseconds: u32,
}

fn month_days(year: i64, month: i64) -> i64 {
    match month {
        2 if year % 4 == 0 && (year % 100 != 0 || year % 400 == 0) => 29,
        2 => 28,
        4 | 6 | 9 | 11 => 30,
        _ => 31,
    }
}

fn year_days(year: i64) -> i64 {
    337 + month_days(year, 2)
}

impl Time {
    pub fn from_seconds(seconds: impl Into<i64>) -> Self {
        Self {
            seconds: seconds.into(),
            nanoseconds: 0,
        }
    }

    /// The start of a day in 1970 or later. Months and days count from 1.
    pub fn from_date(year: i64, month: i64, day: i64) -> Self {
        let years: i64 = (1970..year).map(year_days).sum();
        let months: i64 = (1..month).map(|month| month_days(year, month)).sum();
        Self::from_seconds((years + months + day - 1) * DAY_SECONDS)
    }
}

impl Display for Time {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let days = self.seconds.div_euclid(DAY_SECONDS);
        let mut year = 1970 + 400 * days.div_euclid(CYCLE_DAYS);
        let mut day = days.rem_euclid(CYCLE_DAYS);
        while day >= year_days(year) {
            day -= year_days(year);
            year += 1;
        }
        let mut month = 1;
        while day >= month_days(year, month) {
            day -= month_days(year, month);
            month += 1;
        }
        let seconds = self.seconds.rem_euclid(DAY_SECONDS);
        let (hour, minute, second) = (seconds / 3600, seconds / 60 % 60, seconds % 60);
        write!(f, "{year}-{month:02}-{:02} ", day + 1)?;
        write!(f, "{hour:02}:{minute:02}:{second:02}")
    }
}
