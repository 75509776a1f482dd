// SPDX-License-Identifier: GPL-2.0

//! A program of its own, which writes the man pages and the shell completions of `sam9-boot`.

// Only the definition of the command line is used, and no parsed value.
#[allow(dead_code)]
mod cli;

fn main() -> anyhow::Result<()> {
    tool_io::manual::main::<cli::Command>()
}
