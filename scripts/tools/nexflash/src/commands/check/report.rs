// SPDX-License-Identifier: GPL-2.0

//! The results of `nexflash check`, one line per assumption.

use std::fmt::{self, Display};

struct Line {
    /// The assumption's number in Documentation/unconfirmed.rst.
    number: u8,
    /// Whether the assumption holds, or `None` if it could not be tested.
    holds: Option<bool>,
    observation: String,
}

#[derive(Default)]
pub struct Report {
    /// The results, in the order in which the checks ran.
    lines: Vec<Line>,
}

impl Report {
    pub fn tried(&mut self, number: u8, holds: bool, what: impl Display) {
        self.lines.push(Line {
            number,
            holds: Some(holds),
            observation: what.to_string(),
        });
    }

    pub fn untried(&mut self, numbers: &[u8], why: &str) {
        self.lines.extend(numbers.iter().map(|&number| Line {
            number,
            holds: None,
            observation: why.to_owned(),
        }));
    }

    pub fn has_failure(&self) -> bool {
        self.lines.iter().any(|line| line.holds == Some(false))
    }
}

impl Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut lines: Vec<_> = self.lines.iter().collect();
        lines.sort_by_key(|line| line.number);
        lines.iter().try_for_each(
            |Line {
                 number,
                 holds,
                 observation,
             }| {
                let verdict =
                    holds.map_or("not tried", |holds| if holds { "holds" } else { "WRONG" });
                writeln!(f, "{number:2}  {verdict:9}  {observation}")
            },
        )
    }
}
