// SPDX-License-Identifier: GPL-2.0

//! The destination that a command's `--output` option names.

use std::{
    io::{self, IsTerminal, Write},
    path::Path,
};

use anyhow::{ensure, Context, Result};

use crate::terminal::{is_standard_stream, show};

/// Where a command puts its data.
pub enum Output {
    File(tool_io::Output),
    Stdout,
}

impl Output {
    /// Checks that `path`, or standard output for `-`, can take the data. `input` is the command's
    /// input file, which must be a different file.
    pub fn new(path: &Path, input: &Path) -> Result<Self> {
        if !is_standard_stream(path) {
            return tool_io::Output::new(path, input).map(Self::File);
        }
        ensure!(
            !io::stdout().is_terminal(),
            "standard output is a terminal: redirect it, or name a file"
        );
        Ok(Self::Stdout)
    }

    /// Writes the data. An existing file may be the only backup of a chip, so it is kept under
    /// another name.
    pub fn write(&self, bytes: &[u8]) -> Result<()> {
        match self {
            Self::File(file) => {
                if let Some(kept) = file.write_keeping_old(bytes)? {
                    eprintln!(
                        "The earlier file of that name is kept as {}.",
                        kept.display()
                    );
                }
                Ok(())
            }
            Self::Stdout => {
                let mut stdout = io::stdout().lock();
                let written = stdout.write_all(bytes).and_then(|()| stdout.flush());
                written.context("cannot write to standard output")
            }
        }
    }

    /// Prints the command's summary: to standard output, or to standard error if the data goes to
    /// standard output.
    pub fn report(&self, text: &str) -> Result<()> {
        match self {
            Self::File(_) => show(text),
            Self::Stdout => {
                eprintln!("{}", text.trim_end());
                Ok(())
            }
        }
    }
}
