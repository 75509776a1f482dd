// SPDX-License-Identifier: GPL-2.0

//! A dump of any form, as an image file.

use anyhow::Result;

use crate::{
    cli::Convert,
    input,
    terminal::{show, Ending, Output},
};

pub fn run(options: &Convert) -> Result<Ending> {
    let output = Output::new(&options.output, &options.dump)?;
    let dump = input::load(&options.dump, options.guess.part, &options.form)?;
    output.write(&if options.plain {
        dump.plain()
    } else {
        dump.file()
    })?;
    show(&format!("{}: {} sectors", dump.part, dump.sectors.len()))?;
    Ok(Ending::Whole)
}
