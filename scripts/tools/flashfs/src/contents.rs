// SPDX-License-Identifier: GPL-2.0

//! Reads all file systems of an image, and gives each its place in the output.

use std::{
    fmt::{self, Display, Formatter},
    path::Path,
};

use crate::{
    codec::Decoder,
    fat, ftl,
    image::Flash,
    jffs2,
    limits::{self, Budget},
    listing::Listing,
    partition::{Format, Partition},
    probe,
    report::escape,
    tree::{Body, Tree, ROOT},
    ubi, ubifs, write, Entry, Error, Finding, Image, Report,
};

/// A file system in the image, or a UBI volume that holds other data.
pub struct FileSystem {
    /// The name under which this file system appears in the output. `None` if its files are at the
    /// top level.
    pub folder: Option<String>,
    description: String,
}

impl Display for FileSystem {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(&self.description)
    }
}

/// The files of an image.
pub struct Contents<'a> {
    file_systems: Vec<FileSystem>,
    listing: Listing<'a>,
}

/// The result of parsing one file system or UBI volume.
struct Parsed<'a> {
    description: String,
    /// The name of this file system's output folder, which is used if the image holds several.
    folder: String,
    tree: Result<Tree<'a>, Error>,
}

/// Runs the matching file system parser on each partition, and collects the results.
struct Reader<'f, 'a> {
    flash: &'f Flash<'a>,
    budget: Budget,
    parsed: Vec<Parsed<'a>>,
    report: Report,
}

impl<'a> Reader<'_, 'a> {
    fn read_partition(&mut self, partition: &Partition) {
        let (flash, budget, range) = (self.flash, &mut self.budget, partition.range.clone());
        let name = partition.format.name();
        let description = format!("{name} at {:#x}", range.start);
        let folder = format!("{}-{:#x}", name.to_lowercase(), range.start);
        let tree = match partition.format {
            Format::Jffs2 { byte_order } => jffs2::read(flash, range, byte_order, budget),
            Format::Fat => fat::read(flash, fat::Sectors::Contiguous(range), budget),
            Format::Ftl => ftl::read(flash, range, budget),
            Format::Ubifs { leb_size, .. } => {
                let lebs = (0..).zip(flash.data[range].chunks(leb_size));
                ubifs::read(&lebs.collect(), budget)
            }
            Format::Ubi(layout) => match ubi::attach(flash, range, layout, budget) {
                Ok(device) => return self.read_volumes(device, &description, &folder),
                Err(error) => Err(error),
            },
        };
        self.parsed.push(Parsed {
            description,
            folder,
            tree,
        });
    }

    fn read_volumes(&mut self, device: ubi::Device<'a>, place: &str, prefix: &str) {
        self.add_damage(place, device.damage);
        self.add_warnings(place, &device.warnings);
        if device.volumes.is_empty() {
            self.report.warnings.push(format!("{place} has no volumes"));
        }
        for volume in device.volumes {
            let place = format!("volume \"{}\" of the {place}", escape(&volume.name));
            if volume.is_empty() {
                self.report.warnings.push(format!("{place} is empty"));
                continue;
            }
            let portable = |&byte: &u8| match byte {
                b'-' | b'.' | b'0'..=b'9' | b'A'..=b'Z' | b'a'..=b'z' => char::from(byte),
                _ => '_',
            };
            let name: String = volume.name.iter().map(portable).collect();
            let mut folder = format!("{prefix}-{name}");
            while self.parsed.iter().any(|other| other.folder == folder) {
                folder += &format!("-{}", volume.id);
            }
            if volume.update_interrupted {
                self.add_damage(&place, vec!["an update was interrupted".into()]);
            }
            let (kind, tree) = if ubifs::is_in(&volume.lebs) {
                ("UBIFS", ubifs::read(&volume.lebs, &mut self.budget))
            } else {
                ("data", volume.into_file(self.flash, &mut self.budget))
            };
            self.parsed.push(Parsed {
                description: format!("{kind} in {place}"),
                folder,
                tree,
            });
        }
    }

    fn add_damage(&mut self, place: &str, reasons: Vec<String>) {
        let findings = reasons.into_iter().map(|reason| Finding {
            path: None,
            reason: format!("{place}: {reason}"),
        });
        self.report.damaged.extend(findings);
    }

    fn add_warnings(&mut self, place: &str, warnings: &[String]) {
        let warnings = warnings.iter().map(|warning| format!("{place}: {warning}"));
        self.report.warnings.extend(warnings);
    }

    /// Joins the parsed file systems into one listing. One that could not be read is reported as
    /// damage, and is an error only if none could be read or a limit was exceeded.
    fn finish(mut self) -> Result<Contents<'a>, Error> {
        let parsed = std::mem::take(&mut self.parsed);
        let is_alone = parsed.len() == 1;
        let all_failed = parsed.iter().all(|parsed| parsed.tree.is_err());
        let (mut listing, mut file_systems) = (Listing::default(), Vec::new());
        for parsed in parsed {
            let description = parsed.description;
            let mut tree = match parsed.tree {
                Ok(tree) => tree,
                Err(error) if all_failed || matches!(error, Error::Limit(_)) => return Err(error),
                Err(error) => {
                    self.add_damage(&description, vec![error.to_string()]);
                    continue;
                }
            };
            self.add_damage(&description, std::mem::take(&mut tree.damage));
            self.add_warnings(&description, &tree.warnings);
            let root = tree.inodes.get(&ROOT).map(|root| &root.body);
            let is_file = matches!(root, Some(Body::File { .. }));
            let folder = (is_file || !is_alone).then_some(parsed.folder);
            listing.add(tree, folder.as_deref(), &mut self.budget)?;
            file_systems.push(FileSystem {
                folder,
                description,
            });
        }
        listing.report.damaged.splice(..0, self.report.damaged);
        listing.report.warnings.splice(..0, self.report.warnings);
        Ok(Contents {
            file_systems,
            listing,
        })
    }
}

/// Finds the file systems in `image`, and reads their directories.
pub fn read<'a>(image: &Image<'a>) -> Result<Contents<'a>, Error> {
    if image.data.len() > limits::IMAGE_BYTES {
        let limit = limits::IMAGE_BYTES >> 20;
        let message = format!("the image is larger than the limit of {limit} MiB");
        return Err(Error::Limit(message));
    }
    let flash = Flash::new(image);
    let found = probe::search(&flash, &image.partition_starts);
    if found.partitions.is_empty() {
        return Err(Error::NoFileSystem);
    }
    if found.partitions.len() > limits::PARTITIONS {
        let limit = limits::PARTITIONS;
        let message = format!("the image holds more than the limit of {limit} partitions");
        return Err(Error::Limit(message));
    }
    let mut reader = Reader {
        flash: &flash,
        budget: Budget::new(),
        parsed: Vec::new(),
        report: Report {
            warnings: found.warnings,
            ..Report::default()
        },
    };
    for partition in &found.partitions {
        reader.read_partition(partition);
    }
    reader.finish()
}

impl Contents<'_> {
    /// The file systems that could be read, in the order of their addresses.
    pub fn file_systems(&self) -> &[FileSystem] {
        &self.file_systems
    }

    /// Lists the names in all file systems. A directory comes before its entries, which are sorted.
    pub fn entries(&self) -> impl Iterator<Item = Entry<'_>> {
        self.listing.items.iter().map(|item| Entry {
            path: &item.path,
            inode: &self.listing.inodes[item.inode],
        })
    }

    /// Decompresses the data of all files, and writes nothing. Finds the same damage as
    /// [`Self::write`].
    pub fn check(&self) -> Result<Report, Error> {
        let mut decoder = Decoder::new();
        let mut report = self.listing.report.clone();
        let mut decode_errors = Vec::new();
        for inode in &self.listing.inodes {
            let mut first_error = None;
            if let Body::File { size, extents } = &inode.body {
                report.bytes += size;
                for extent in extents {
                    first_error = first_error.or(decoder.decode(extent).err());
                }
            }
            decode_errors.push(first_error);
        }
        report.files = self.listing.items.len();
        report.damaged.extend(self.listing.damage(&decode_errors));
        Ok(report)
    }

    /// Writes the files into `folder`, which is created if it is missing. Nothing outside `folder`
    /// is touched, and nothing in it is replaced.
    pub fn write(&self, folder: &Path) -> Result<Report, Error> {
        write::write(&self.listing, folder)
    }
}
