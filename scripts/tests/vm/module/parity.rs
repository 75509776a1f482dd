// SPDX-License-Identifier: GPL-2.0

//! An outside user of the abstractions.

use flash_abstractions::bch::Code;
use kernel::prelude::*;

struct Parity;

impl kernel::Module for Parity {
    fn init(_module: &'static ThisModule) -> Result<Self> {
        let parity = Code::<8, 13>::new(13)?.parity(&[&[1]]);
        pr_info!("{parity:02x?}\n");
        Ok(Self)
    }
}

module! {
    type: Parity,
    name: "parity",
    description: "Prints the BCH parity of a one",
    license: "GPL",
}
