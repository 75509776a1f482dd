// SPDX-License-Identifier: GPL-2.0

//! What the user asks of the chip.

use crate::part::Part;

/// How a chip is to be used.
#[derive(Clone, Copy)]
pub struct Settings {
    /// What the chip is taken for until its DIS says otherwise.
    pub presumed: &'static Part,
    /// Send nothing that changes the chip.
    pub read_only: bool,
    /// Accept a chip whose DIS is beyond repair or names an unsupported part, as the presumed part.
    /// Has no effect without `read_only`.
    pub rescue: bool,
}

impl Settings {
    pub(super) fn allows_rescue(&self) -> bool {
        self.rescue && self.read_only
    }
}
