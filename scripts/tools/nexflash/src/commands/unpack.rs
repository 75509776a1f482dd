// SPDX-License-Identifier: GPL-2.0

//! `nexflash unpack`: writes out, or lists, the files on a chip, in a dump or in an image.

use std::{fmt::Write, fs};

use anyhow::{bail, ensure, Context, Result};
use flashfs::{Finding, Report};
use serde_json::{json, Value};

use crate::{
    cli::Unpack,
    contents::Contents,
    image::Image,
    source::{Sectors, Source},
    terminal::{is_standard_stream, show, Exit},
};

/// The result of `nexflash unpack`, ready for printing.
#[derive(Default)]
struct Summary {
    file_systems: Vec<FileSystem>,
    /// One line for each file, with `--list`. Names are escaped.
    listing: Vec<String>,
    report: Report,
}

struct FileSystem {
    description: String,
    /// The subfolder with the files, if the source holds several file systems.
    folder: Option<String>,
}

impl Summary {
    fn to_json(&self, list: bool) -> Value {
        let findings = |findings: &[Finding]| -> Value {
            let finding =
                |finding: &Finding| json!({"path": finding.path, "reason": finding.reason});
            findings.iter().map(finding).collect()
        };
        let file_system =
            |found: &FileSystem| json!({"description": found.description, "folder": found.folder});
        json!({
            "file_systems": self.file_systems.iter().map(file_system).collect::<Value>(),
            "files": self.report.files,
            "bytes": self.report.bytes,
            "damaged": findings(&self.report.damaged),
            "skipped": findings(&self.report.skipped),
            "warnings": self.report.warnings,
            "listing": list.then_some(&self.listing),
        })
    }

    /// Prints the file systems, each problem and the totals. With `list`, the files take the place
    /// of all but the problems, which then go to standard error.
    fn print(&self, list: bool) -> Result<()> {
        let report = &self.report;
        let mut findings = String::new();
        for finding in &report.skipped {
            writeln!(findings, "skipped: {finding}")?;
        }
        for finding in &report.damaged {
            writeln!(findings, "damaged: {finding}")?;
        }
        if report.damaged.iter().any(|finding| finding.path.is_some()) {
            writeln!(
                findings,
                "Only one loss is named for each file. Its other parts may be wrong too."
            )?;
        }
        if list {
            if !self.listing.is_empty() {
                show(&self.listing.join("\n"))?;
            }
            eprint!("{findings}");
            return Ok(());
        }
        let mut text = String::new();
        for FileSystem {
            description,
            folder,
        } in &self.file_systems
        {
            match folder {
                Some(folder) => writeln!(text, "{description}, as {folder}")?,
                None => writeln!(text, "{description}")?,
            }
        }
        show(&format!(
            "{text}{findings}files: {}, bytes: {}, damaged: {}",
            report.files,
            report.bytes,
            report.damaged.len()
        ))
    }
}

fn unpack_image(image: flashfs::Image<'_>, options: &Unpack) -> Result<Summary> {
    if let Some(offset) = options
        .partition
        .iter()
        .find(|&&offset| offset >= image.data.len())
    {
        bail!(
            "--partition {offset:#x} is beyond the end, which is at {:#x}",
            image.data.len()
        );
    }
    let image = flashfs::Image {
        partition_starts: options.partition.clone(),
        ..image
    };
    let contents = flashfs::read(&image)?;
    let file_systems = contents.file_systems().iter().map(|found| FileSystem {
        description: found.to_string(),
        folder: found.folder.clone(),
    });
    let listed = contents.entries().filter(|_| options.list);
    Ok(Summary {
        file_systems: file_systems.collect(),
        listing: listed.map(|entry| entry.to_string()).collect(),
        report: match &options.output {
            Some(folder) if !options.list => contents.write(folder)?,
            _ => contents.check()?,
        },
    })
}

/// Gives the result for a JFFS2 without any valid node. Its cleanmarkers are in the out-of-band
/// bytes, where the parser does not see them.
fn unpack_empty_jffs2(uncorrectable_pages: usize, options: &Unpack) -> Result<Summary> {
    if let Some(folder) = options.output.as_ref().filter(|_| !options.list) {
        fs::create_dir_all(folder)
            .with_context(|| format!("cannot create {}", folder.display()))?;
    }
    let mut summary = Summary::default();
    summary.file_systems.push(FileSystem {
        description: Contents::EmptyJffs2.to_string(),
        folder: None,
    });
    match uncorrectable_pages {
        0 => (),
        1 => summary
            .report
            .warnings
            .push("one page is uncorrectable, as after a torn write".into()),
        count => summary.report.damaged.push(Finding {
            path: None,
            reason: format!("{count} pages are uncorrectable, and may have held files"),
        }),
    }
    Ok(summary)
}

fn unpack_sectors(sectors: Sectors, options: &Unpack) -> Result<Summary> {
    let image = Image::from_dump(&sectors.dump, &sectors.restricted, options.map)?;
    let contents = Contents::of(&sectors.dump, &image);
    let has_files = match contents {
        Contents::FileSystems(_) | Contents::EmptyJffs2 => true,
        // With --map the user says that this driver wrote the chip, however many pages fail.
        _ => options.map.is_some() && !image.partitions.is_empty(),
    };
    match contents.next_command(&options.source, &options.source_options) {
        _ if has_files => (),
        None if sectors.is_incomplete => return Ok(Summary::default()),
        None => bail!("it holds {contents}"),
        Some(command) => bail!(
            "it holds {contents}, so there are no files to find. This saves the data:\n  {command}"
        ),
    }
    // A wrong list of restricted sectors shifts the pages, and would give wrong files.
    if let Some(error) = sectors.restricted_error {
        return Err(error);
    }
    let mut summary = match contents {
        Contents::EmptyJffs2 => unpack_empty_jffs2(image.uncorrectable.len(), options)?,
        _ => unpack_image(image.for_parsers(), options)?,
    };
    if let Some(reason) = sectors.dump.describe_blank_runs(&image.map) {
        summary.report.damaged.push(Finding { path: None, reason });
    }
    Ok(summary)
}

pub fn run(options: &Unpack) -> Result<Exit> {
    ensure!(
        !options.output.as_deref().is_some_and(is_standard_stream),
        "the files cannot go to standard output: name a folder, or give --list"
    );
    let (summary, is_incomplete) = match Source::open(&options.source, &options.source_options, 2)?
    {
        Source::Image(input) => {
            let image = flashfs::Image::new(input.bytes());
            (unpack_image(image, options), input.is_cut_short())
        }
        Source::Sectors(sectors) => {
            let is_incomplete = sectors.is_incomplete;
            (unpack_sectors(*sectors, options), is_incomplete)
        }
    };
    let summary = summary.with_context(|| format!("cannot unpack {}", options.source.display()))?;
    for warning in &summary.report.warnings {
        eprintln!("warning: {warning}");
    }
    if options.json {
        show(&format!("{:#}", summary.to_json(options.list)))?;
    } else {
        summary.print(options.list)?;
    }
    // An uncorrectable page alone is no damage: a power cut leaves one in a healthy file system.
    Ok(Exit::damaged_if(
        is_incomplete || !summary.report.damaged.is_empty(),
    ))
}
