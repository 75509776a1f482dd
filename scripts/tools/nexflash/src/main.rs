// SPDX-License-Identifier: GPL-2.0

//! Reads, rescues and restores NexFlash serial flash from user space. See Documentation/tool.rst.

mod bch;
mod bytes;
mod cli;
mod commands;
mod contents;
mod device;
mod dump;
mod image;
mod input;
mod jffs2;
mod output;
mod placement;
mod source;
mod terminal;

use std::process::ExitCode;

use clap::Parser;

use cli::Command;
use terminal::Exit;

fn main() -> ExitCode {
    let result = match Command::parse() {
        Command::List => commands::list::run(),
        Command::Info(options) => commands::info::run(&options),
        Command::Dump(options) => commands::dump::run(&options),
        Command::Unpack(options) => commands::unpack::run(&options),
        Command::Verify(options) => commands::verify::run(&options),
        Command::Extract(options) => commands::extract::run(&options),
        Command::Convert(options) => commands::convert::run(&options),
        Command::Restore(options) => commands::restore::run(&options),
        Command::Flash(options) => commands::flash::run(&options),
        Command::Retag(options) => commands::retag::run(&options),
        Command::Check(options) => commands::check::run(&options),
    };
    match result {
        Ok(Exit::Success) => ExitCode::SUCCESS,
        Ok(Exit::Damaged) => ExitCode::from(3),
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::FAILURE
        }
    }
}
