// SPDX-License-Identifier: GPL-2.0

//! Asks for a debugfs directory below one that another subsystem has created.

use flash_abstractions::debugfs::Directory;
use kernel::{debugfs::Dir, prelude::*};

struct Group {
    _foreign: Dir,
}

impl kernel::Module for Group {
    fn init(_module: &'static ThisModule) -> Result<Self> {
        let foreign = Dir::new(c"foreign");
        drop(Directory::new(c"foreign", c"member"));
        Ok(Self { _foreign: foreign })
    }
}

module! {
    type: Group,
    name: "group",
    description: "A debugfs group whose name is taken",
    license: "GPL",
}
