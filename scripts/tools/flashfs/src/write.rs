// SPDX-License-Identifier: GPL-2.0

//! Writes a listing into a folder.
//!
//! Three rules keep every write inside the folder, also on a host that ignores the case of names:
//!
//! - Each path component is a plain name, which the listing has checked. On Windows, where more
//!   names have a special meaning, those are escaped.
//! - Each name is made by a call that fails if the name exists, even as a symbolic link.
//! - A name is made only in the folder itself, or in a directory that this run has created.
//!
//! Directories stay closed to other users until everything in them is complete.

use std::{
    fs::{self, File},
    io::{self, BufWriter, ErrorKind, Seek, SeekFrom, Write},
    path::{Path, PathBuf},
};

use crate::{
    codec::{DecodeError, Decoder, Extent},
    host,
    listing::{Item, Listing},
    tree::{Body, Inode},
    Error, Finding, Report,
};

const SET_ID_BITS: u32 = 0o6000;
const BUFFER_BYTES: usize = 64 << 10;

struct Writer<'w, 'a> {
    listing: &'w Listing<'a>,
    folder: &'w Path,
    decoder: Decoder,
    report: Report,
    /// For each inode, the name under which it was first created.
    first_names: Vec<Option<&'w Item>>,
    /// For each inode, the first run of its data that could not be decompressed.
    decode_errors: Vec<Option<DecodeError>>,
    /// The first failure to set a mode or a time. Some host file systems refuse all of them.
    metadata_error: Option<io::Error>,
}

/// Whether `error` is about the output as a whole, so that going on is pointless.
fn is_fatal(error: &io::Error) -> bool {
    use ErrorKind::{QuotaExceeded, ReadOnlyFilesystem, StorageFull};

    matches!(
        error.kind(),
        QuotaExceeded | ReadOnlyFilesystem | StorageFull
    )
}

pub(crate) fn write(listing: &Listing, folder: &Path) -> Result<Report, Error> {
    let mut writer = Writer {
        listing,
        folder,
        decoder: Decoder::new(),
        report: listing.report.clone(),
        first_names: vec![None; listing.inodes.len()],
        decode_errors: vec![None; listing.inodes.len()],
        metadata_error: None,
    };
    fs::create_dir_all(folder).map_err(|source| Error::Io {
        path: folder.into(),
        source,
    })?;
    let top_level = listing.items.iter().filter(|item| item.parent.is_none());
    let mut paths = top_level.map(|item| writer.host_path(item));
    if let Some(path) = paths.find(|path| path.symlink_metadata().is_ok()) {
        return Err(Error::Exists(path));
    }

    let mut created = Vec::with_capacity(listing.items.len());
    for item in &listing.items {
        let has_directory = item.parent.is_none_or(|parent| created[parent]);
        if !has_directory {
            let finding = Finding::new(&item.path, "not written, for lack of its directory");
            writer.report.damaged.push(finding);
        }
        created.push(has_directory && writer.write_item(item)?);
    }
    // A new entry changes a directory's time, and its final mode may forbid new entries.
    for (item, &created) in listing.items.iter().zip(&created).rev() {
        if created && matches!(listing.inodes[item.inode].body, Body::Directory) {
            writer.set_metadata(item);
        }
    }

    let mut report = writer.report;
    report.files = created.iter().filter(|&&created| created).count();
    report.damaged.extend(listing.damage(&writer.decode_errors));
    if let Some(error) = writer.metadata_error {
        let warning = format!("some modes or times could not be set: {error}");
        report.warnings.push(warning);
    }
    Ok(report)
}

impl<'w> Writer<'w, '_> {
    fn host_path(&self, item: &Item) -> PathBuf {
        self.folder.join(host::path(&item.path))
    }

    /// Creates the file, directory or link that `item` names, and returns whether that worked. If
    /// not, the report says why.
    fn write_item(&mut self, item: &'w Item) -> Result<bool, Error> {
        let path = self.host_path(item);
        let body = &self.listing.inodes[item.inode].body;
        let first_name = self.first_names[item.inode];
        let (result, what) = match (body, first_name) {
            (Body::Directory, _) => (host::create_directory(&path), None),
            (_, Some(first)) => (
                fs::hard_link(self.host_path(first), &path),
                Some("hard link"),
            ),
            (Body::File { size, extents }, None) => {
                let file = host::create_file(&path);
                let result = file.and_then(|file| self.fill(file, item.inode, *size, extents));
                (result, None)
            }
            (Body::Symlink(target), None) => {
                (host::create_symlink(&path, target), Some("symbolic link"))
            }
            (Body::Special(special), None) => {
                (host::create_special(&path, *special), Some("special file"))
            }
            (Body::Lost, None) => return Ok(false),
        };
        let Err(source) = result else {
            if first_name.is_none() && !matches!(body, Body::Directory) {
                self.first_names[item.inode] = Some(item);
                self.set_metadata(item);
            }
            return Ok(true);
        };
        let is_forbidden = what.is_none() && source.kind() == ErrorKind::PermissionDenied;
        if is_fatal(&source) || is_forbidden {
            return Err(Error::Io { path, source });
        }
        match what {
            // No data is lost with a link or a special file.
            Some(what) => {
                let reason = format!("the host cannot make this {what}: {source}");
                self.report.skipped.push(Finding::new(&item.path, reason));
            }
            None if source.kind() == ErrorKind::AlreadyExists => {
                let reason = "not written, since the host has a file of that name: unpack on a volume that tells upper from lower case";
                self.report.damaged.push(Finding::new(&item.path, reason));
            }
            None => {
                let reason = format!("the host cannot store it: {source}");
                self.report.damaged.push(Finding::new(&item.path, reason));
            }
        }
        Ok(false)
    }

    /// Writes a file's data. A hole stays a hole, and so does an extent that cannot be decoded.
    fn fill(&mut self, file: File, inode: usize, size: u64, extents: &[Extent]) -> io::Result<()> {
        let mut output = BufWriter::with_capacity(BUFFER_BYTES, &file);
        let mut position = 0;
        for extent in extents {
            match self.decoder.decode(extent) {
                Ok(bytes) => {
                    if position != extent.offset {
                        output.seek(SeekFrom::Start(extent.offset))?;
                    }
                    output.write_all(bytes)?;
                    position = extent.offset + bytes.len() as u64;
                }
                Err(error) => _ = self.decode_errors[inode].get_or_insert(error),
            }
        }
        output.flush()?;
        if position != size {
            file.set_len(size)?;
        }
        self.report.bytes += size;
        Ok(())
    }

    fn set_metadata(&mut self, item: &Item) {
        let path = self.host_path(item);
        let inode: &Inode = &self.listing.inodes[item.inode];
        // Only root can give a file away. For anyone else this fails, and the files are their own.
        let owner = inode.owner;
        let has_owner = owner.is_some_and(|owner| host::set_owner(&path, owner).is_ok());
        let mut permissions = inode.permissions;
        if !has_owner && permissions & SET_ID_BITS != 0 && matches!(inode.body, Body::File { .. }) {
            // The program would run with the rights of whoever unpacked it.
            permissions &= !SET_ID_BITS;
            let reason = "the set-ID bits are left off, since the host cannot set the owner";
            self.report.skipped.push(Finding::new(&item.path, reason));
        }
        let mode_set = match inode.body {
            Body::Symlink(_) => Ok(()),
            _ => host::set_permissions(&path, permissions),
        };
        let times_set = host::set_times(&path, inode.accessed, inode.modified);
        if let Err(error) = mode_set.and(times_set) {
            self.metadata_error.get_or_insert(error);
        }
    }
}
