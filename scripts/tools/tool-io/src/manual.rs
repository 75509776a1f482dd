// SPDX-License-Identifier: GPL-2.0

//! Generates a tool's man pages and shell completions from the definition of its command line.

use std::{
    env,
    fs::{self, File},
    io::Write,
    path::Path,
};

use anyhow::{Context, Result};
use clap::{Command, CommandFactory};
use clap_complete::{Generator, Shell};
use clap_mangen::{
    roff::{roman, Roff},
    Man,
};

/// Takes the arguments `FOLDER DATE`, and writes the files for the command line `C` into `FOLDER`,
/// which stands for `/usr/share`. `DATE` appears in the footer of each man page.
pub fn main<C: CommandFactory>() -> Result<()> {
    let [_, share, date] = <[String; 3]>::try_from(Vec::from_iter(env::args()))
        .ok()
        .context("give a folder and a date")?;
    write_completions(C::command(), Path::new(&share))?;
    write_pages(C::command(), Path::new(&share), &date)
}

/// Creates the file `name` in `folder`, and the folder if need be.
fn create(folder: &Path, name: &str) -> Result<File> {
    fs::create_dir_all(folder)
        .and_then(|()| File::create(folder.join(name)))
        .with_context(|| format!("cannot create {name} in {}", folder.display()))
}

/// Writes a completion script for each shell, in the folder where Debian's shell looks for it.
fn write_completions(mut tool: Command, share: &Path) -> Result<()> {
    let name = tool.get_name().to_owned();
    tool.set_bin_name(&name);
    tool.build();
    for (shell, folder, file) in [
        (Shell::Bash, "bash-completion/completions", name.clone()),
        (
            Shell::Fish,
            "fish/vendor_completions.d",
            format!("{name}.fish"),
        ),
        (Shell::Zsh, "zsh/vendor-completions", format!("_{name}")),
    ] {
        shell.try_generate(&tool, &mut create(&share.join(folder), &file)?)?;
    }
    Ok(())
}

/// Writes a man page for the tool, and one for each of its commands.
fn write_pages(tool: Command, share: &Path, date: &str) -> Result<()> {
    let mut tool = tool.disable_help_subcommand(true);
    tool.build();
    let source = tool.render_version();
    for command in tool.get_subcommands().chain([&tool]) {
        // clap_mangen would let roff fill the lines of the closing text, and so run the examples
        // together. The version is in the footer.
        let page = Man::new(command.clone().after_help(None).version(None))
            .date(date)
            .source(source.trim_end())
            .manual("User Commands");
        let mut file = create(&share.join("man/man1"), &page.get_filename())?;
        page.render(&mut file)?;
        if let Some(text) = command.get_after_help() {
            file.write_all(unfilled_notes(&text.to_string()).as_bytes())?;
        }
    }
    Ok(())
}

/// Returns a section of a man page that shows `text` with its own line breaks.
fn unfilled_notes(text: &str) -> String {
    let mut roff = Roff::new();
    roff.control("SH", ["NOTES"]).control("nf", []);
    for line in text.lines() {
        roff.text([roman(line)]);
    }
    roff.control("fi", []).render()
}
