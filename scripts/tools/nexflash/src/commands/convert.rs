// SPDX-License-Identifier: GPL-2.0

//! `nexflash convert`: rewrites a dump of any supported form as a full or a plain dump.

use anyhow::Result;

use crate::{
    cli::Convert,
    input,
    terminal::{show, Exit, Output},
};

pub fn run(options: &Convert) -> Result<Exit> {
    let output = Output::new(&options.output, &options.dump)?;
    let dump = input::load(&options.dump, options.part.part, &options.dump_options)?;
    output.write(&if options.plain {
        dump.to_plain()
    } else {
        dump.to_full()
    })?;
    show(&format!("{}: {} sectors", dump.part, dump.sectors.len()))?;
    Ok(Exit::Success)
}
