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
//!
//! All directories are made first. Several threads then make the other inodes, since decompressing
//! and storing the data takes most of the time.

use std::{
    fs::{self, File},
    io::{self, BufWriter, ErrorKind, Seek, SeekFrom, Write},
    path::{Path, PathBuf},
    sync::{Mutex, MutexGuard, PoisonError},
    thread,
};

use crate::{
    codec::{DecodeError, Decoder, Extent},
    host,
    listing::{Item, Listing},
    tree::{Body, Inode},
    Error, Finding, Report,
};

const SET_ID_BITS: u32 = 0o6000;
const BUFFER_BYTES: u64 = 256 << 10;
const MAX_THREADS: usize = 4;

struct Writer<'w, 'a> {
    listing: &'w Listing<'a>,
    folder: &'w Path,
    progress: Mutex<Progress>,
}

/// What the threads have written, and what they could not.
#[derive(Default)]
struct Progress {
    report: Report,
    /// For each inode, the first run of its data that could not be decompressed.
    decode_errors: Vec<Option<DecodeError>>,
    /// The first failure to set a mode or a time. Some host file systems refuse all of them.
    metadata_error: Option<io::Error>,
    /// The error that has stopped the writing.
    fatal_error: Option<Error>,
}

/// Locks `mutex`, even after a panic in another thread, which the threads' scope passes on.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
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
    let writer = Writer {
        listing,
        folder,
        progress: Mutex::new(Progress {
            decode_errors: vec![None; listing.inodes.len()],
            ..Progress::default()
        }),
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

    let mut is_new_directory = vec![false; listing.items.len()];
    let (mut decoder, mut others) = (Decoder::new(), Vec::new());
    for (index, item) in listing.items.iter().enumerate() {
        if item.parent.is_some_and(|parent| !is_new_directory[parent]) {
            let finding = Finding::new(&item.path, "not written, for lack of its directory");
            lock(&writer.progress).report.damaged.push(finding);
        } else if matches!(listing.inodes[item.inode].body, Body::Directory) {
            is_new_directory[index] = writer.write_item(item, None, &mut decoder)?;
        } else {
            others.push(item);
        }
    }
    writer.write_in_parallel(others)?;
    // A new entry changes a directory's time, and its final mode may forbid new entries.
    let items = listing.items.iter().zip(is_new_directory).rev();
    for (directory, _) in items.filter(|&(_, is_new)| is_new) {
        writer.set_metadata(directory);
    }
    Ok(writer.into_report())
}

impl Writer<'_, '_> {
    fn host_path(&self, item: &Item) -> PathBuf {
        self.folder.join(host::path(&item.path))
    }

    fn into_report(self) -> Report {
        let Progress {
            mut report,
            decode_errors,
            metadata_error,
            ..
        } = std::mem::take(&mut *lock(&self.progress));
        // The threads finish in any order.
        report.skipped.sort_by(|a, b| a.path.cmp(&b.path));
        report.damaged.sort_by(|a, b| a.path.cmp(&b.path));
        let earlier = self.listing.report.clone();
        report.damaged.splice(..0, earlier.damaged);
        report.damaged.extend(self.listing.damage(&decode_errors));
        report.warnings = earlier.warnings;
        if let Some(error) = metadata_error {
            let warning = format!("some modes or times could not be set: {error}");
            report.warnings.push(warning);
        }
        report
    }

    /// Creates `items`, none of which is a directory. One thread makes all names of an inode.
    fn write_in_parallel(&self, mut items: Vec<&Item>) -> Result<(), Error> {
        items.sort_by_key(|item| item.inode);
        let queue = Mutex::new(items.chunk_by(|a, b| a.inode == b.inode));
        let next = || {
            let is_stopped = lock(&self.progress).fatal_error.is_some();
            lock(&queue).next().filter(|_| !is_stopped)
        };
        let work = || {
            let mut decoder = Decoder::new();
            while let Some(names) = next() {
                if let Err(error) = self.write_inode(names, &mut decoder) {
                    lock(&self.progress).fatal_error.get_or_insert(error);
                }
            }
        };
        let cores = thread::available_parallelism().map_or(1, usize::from);
        thread::scope(|scope| {
            for _ in 1..cores.min(MAX_THREADS) {
                // If the host refuses a thread, the others do its work.
                let _ = thread::Builder::new().spawn_scoped(scope, work);
            }
            work();
        });
        lock(&self.progress).fatal_error.take().map_or(Ok(()), Err)
    }

    /// Creates an inode under the first of its `names` that the host takes, and links the rest.
    fn write_inode(&self, names: &[&Item], decoder: &mut Decoder) -> Result<(), Error> {
        let mut first_name = None;
        for &item in names {
            if self.write_item(item, first_name, decoder)? && first_name.is_none() {
                first_name = Some(item);
                self.set_metadata(item);
            }
        }
        Ok(())
    }

    /// Creates the file, directory or link that `item` names, and returns whether that worked. If
    /// not, the report says why. `first_name` is a name under which the inode exists already.
    fn write_item(
        &self,
        item: &Item,
        first_name: Option<&Item>,
        decoder: &mut Decoder,
    ) -> Result<bool, Error> {
        let path = self.host_path(item);
        let (result, what) = match (&self.listing.inodes[item.inode].body, first_name) {
            (_, Some(first)) => (
                fs::hard_link(self.host_path(first), &path),
                Some("hard link"),
            ),
            (Body::Directory, None) => (host::create_directory(&path), None),
            (Body::File { size, extents }, None) => {
                let fill = |file| self.fill(file, item.inode, *size, extents, decoder);
                (host::create_file(&path).and_then(fill), None)
            }
            (Body::Symlink(target), None) => {
                (host::create_symlink(&path, target), Some("symbolic link"))
            }
            (Body::Special(special), None) => {
                (host::create_special(&path, *special), Some("special file"))
            }
            (Body::Lost, None) => return Ok(false),
        };
        let report = &mut lock(&self.progress).report;
        let Err(source) = result else {
            report.files += 1;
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
                report.skipped.push(Finding::new(&item.path, reason));
            }
            None if source.kind() == ErrorKind::AlreadyExists => {
                let reason = "not written, since the host has a file of that name: unpack on a volume that tells upper from lower case";
                report.damaged.push(Finding::new(&item.path, reason));
            }
            None => {
                let reason = format!("the host cannot store it: {source}");
                report.damaged.push(Finding::new(&item.path, reason));
            }
        }
        Ok(false)
    }

    /// Writes a file's data. A hole stays a hole, and so does an extent that cannot be decoded.
    fn fill(
        &self,
        file: File,
        inode: usize,
        size: u64,
        extents: &[Extent],
        decoder: &mut Decoder,
    ) -> io::Result<()> {
        let mut output = BufWriter::with_capacity(size.min(BUFFER_BYTES) as usize, &file);
        let mut position = 0;
        for extent in extents {
            match decoder.decode(extent) {
                Ok(bytes) => {
                    if position != extent.offset {
                        output.seek(SeekFrom::Start(extent.offset))?;
                    }
                    output.write_all(bytes)?;
                    position = extent.offset + bytes.len() as u64;
                }
                Err(error) => _ = lock(&self.progress).decode_errors[inode].get_or_insert(error),
            }
        }
        output.flush()?;
        if position != size {
            file.set_len(size)?;
        }
        lock(&self.progress).report.bytes += size;
        Ok(())
    }

    fn set_metadata(&self, item: &Item) {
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
            let finding = Finding::new(&item.path, reason);
            lock(&self.progress).report.skipped.push(finding);
        }
        let mode_set = match inode.body {
            Body::Symlink(_) => Ok(()),
            _ => host::set_permissions(&path, permissions),
        };
        let times_set = host::set_times(&path, inode.accessed, inode.modified);
        if let Err(error) = mode_set.and(times_set) {
            lock(&self.progress).metadata_error.get_or_insert(error);
        }
    }
}
