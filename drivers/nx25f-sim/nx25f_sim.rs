// SPDX-License-Identifier: GPL-2.0

//! NexFlash NX25F080A simulator.

#![forbid(unsafe_code)]

use kernel::prelude::*;

struct Empty;

impl kernel::Module for Empty {
    fn init(_module: &'static ThisModule) -> Result<Self> {
        Ok(Self)
    }
}

module! {
    type: Empty,
    name: "nx25f_sim",
    description: "NexFlash NX25F080A simulator",
    license: "GPL",
}
