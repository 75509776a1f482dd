// SPDX-License-Identifier: GPL-2.0

//! The verdicts.

use std::fmt::{self, Display};

struct Line {
    number: u8,
    holds: Option<bool>,
    observation: String,
}

#[derive(Default)]
pub struct Report {
    /// The assumption's number, whether it holds if it could be tried, and what was seen.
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
