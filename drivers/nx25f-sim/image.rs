// SPDX-License-Identifier: GPL-2.0

//! The file that keeps a chip from one boot to the next.

use flash_abstractions::file::BackingFile;
use kernel::{device::Device, prelude::*, str::CString};

use crate::medium::{Medium, Recipe, Restricted, ARRAY, IMAGE_SIZE, MAGIC_AND_VERSION, SIGNATURE};

pub(crate) struct Image {
    file: BackingFile,
    path: CString,
    /// The last write failed, and has been reported.
    failing: bool,
}

impl Image {
    pub(crate) fn open(dev: &Device, path: CString) -> Result<Self> {
        let file = BackingFile::open(&path).inspect_err(|error| {
            dev_err!(
                dev,
                "cannot open image {} as a regular file: {:?}\n",
                &*path,
                error
            );
        })?;
        Ok(Self {
            file,
            path,
            failing: false,
        })
    }

    /// The chip in the file, unless that is empty.
    pub(crate) fn load(
        &mut self,
        dev: &Device,
        recipe: &Recipe,
        restricted: &Restricted,
    ) -> Result<Option<Medium>> {
        let size = self.file.size()?;
        let path = &*self.path;
        if size == 0 {
            return Ok(None);
        }
        if size != ARRAY.end as u64 && size != IMAGE_SIZE as u64 {
            dev_err!(
                dev,
                "image {} has {} bytes, but a plain dump has {} and a whole image {}\n",
                path,
                size,
                ARRAY.end,
                IMAGE_SIZE
            );
            return Err(EINVAL);
        }

        let mut bytes = VVec::zeroed(IMAGE_SIZE, GFP_KERNEL)?;
        self.file
            .read(0, &mut bytes[..size as usize])
            .inspect_err(|error| dev_err!(dev, "cannot read image {}: {:?}\n", path, error))?;
        if size == ARRAY.end as u64 {
            Medium::from_dump(bytes, recipe, restricted).map(Some)
        } else if bytes[SIGNATURE] == *MAGIC_AND_VERSION {
            Medium::from_image(bytes).map(Some)
        } else {
            dev_err!(
                dev,
                "image {} does not end in a trailer of version 1\n",
                path
            );
            Err(EINVAL)
        }
    }

    /// Writes out what has changed. What cannot be written is left for the next call.
    pub(crate) fn save(&mut self, dev: &Device, medium: &mut Medium) -> Result {
        let Some(range) = medium.unsaved.clone() else {
            return Ok(());
        };
        let result = self.file.write(range.start, &medium.bytes()[range]);
        match result {
            Ok(()) => medium.unsaved = None,
            Err(_) if self.failing => (),
            Err(error) => dev_err!(dev, "cannot write image {}: {:?}\n", &*self.path, error),
        }
        self.failing = result.is_err();
        result
    }
}
