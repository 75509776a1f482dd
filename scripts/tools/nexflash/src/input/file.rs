// SPDX-License-Identifier: GPL-2.0

//! Loads a dump from a file.

use std::{fs::File, io::Read, path::Path};

use anyhow::{bail, ensure, Context, Result};
use nexflash::{
    dis::Dis,
    part::{Part, PARTS},
};

use super::{
    hex,
    layout::{detect_layout, DumpLayout},
    nanddump::restore_sector_order,
};
use crate::{
    cli::{DumpOptions, Order},
    dump::{pad_sector, Dump, SIGNATURE},
};

/// The size of the largest dump: 4,096 sectors, each padded to 1,024 bytes.
const MAX_DUMP_SIZE: usize = 4 << 20;

/// The size limit for a dump as text. It allows for short HEX records in UTF-16.
const MAX_TEXT_SIZE: usize = 8 * MAX_DUMP_SIZE;

/// Reads a file, or a pipe. Returns `None` if it has more than `limit` bytes.
pub fn read_limited(path: &Path, limit: usize) -> Result<Option<Vec<u8>>> {
    let read = || {
        let (file, mut bytes) = (File::open(path)?, Vec::new());
        if file.metadata()?.len() > limit as u64 {
            return Ok(None);
        }
        file.take(limit as u64 + 1).read_to_end(&mut bytes)?;
        std::io::Result::Ok((bytes.len() <= limit).then_some(bytes))
    };
    read().with_context(|| format!("cannot read {}", path.display()))
}

/// Loads the dump at `path`. `part` and `options` settle what cannot be detected from the file.
pub fn load(path: &Path, part: Option<&'static Part>, options: &DumpOptions) -> Result<Dump> {
    let bytes = read_limited(path, MAX_TEXT_SIZE)?;
    let parse = || {
        let too_large = || {
            format!(
                "it is far too large: no dump of these chips has more than {} MiB of data",
                MAX_DUMP_SIZE >> 20
            )
        };
        let mut bytes = bytes.with_context(too_large)?;
        let layouts = DumpLayout::all(part, options.order);
        if let Some(decoded) = hex::decode(&bytes, MAX_DUMP_SIZE)? {
            bytes = decoded.bytes;
            // HEX files may omit trailing FFh. The last sector starts with a tag, so less than one
            // sector can be missing for that reason.
            let whole = layouts
                .clone()
                .map(DumpLayout::len)
                .filter(|whole| (bytes.len()..bytes.len() + 1024).contains(whole))
                .min();
            if let Some(whole) = whole.filter(|_| decoded.ended) {
                bytes.resize(whole, 0xff);
            }
        }
        ensure!(bytes.len() <= MAX_DUMP_SIZE, too_large());
        if let Some(dump) = parse_full_dump(&bytes, part)? {
            return Ok(dump);
        }
        let (mut dump, order) = detect_layout(&bytes, layouts)?;
        if order == Order::Nanddump {
            restore_sector_order(&mut dump, options.restricted.as_deref())?;
        }
        Result::<_>::Ok(dump)
    };
    parse().with_context(|| format!("cannot use {}", path.display()))
}

/// Parses a full dump, as `nexflash dump` writes it. Returns `None` if `bytes` lack its signature.
/// `given` is the `--part` option.
fn parse_full_dump(bytes: &[u8], given: Option<&'static Part>) -> Result<Option<Dump>> {
    let array = |part: &Part| usize::from(part.sectors) * part.format.sector_size;
    let name = &SIGNATURE[..SIGNATURE.len() - 2];
    let signed = |part: &&Part| {
        bytes
            .get(array(part)..)
            .is_some_and(|rest| rest.starts_with(name))
    };
    // Check the length too, because the data of a larger chip may contain the full dump of a
    // smaller one.
    let Some(sized) = PARTS
        .iter()
        .filter(signed)
        .find(|part| bytes.len() <= array(part) + 4096)
    else {
        return Ok(None);
    };
    let (size, (sectors, trailer)) = (sized.format.sector_size, bytes.split_at(array(sized)));
    let (configuration, dis) = match trailer.strip_prefix(SIGNATURE) {
        Some([high, low, dis @ ..]) if dis.len() == size => {
            (u16::from_be_bytes([*high, *low]), pad_sector(dis))
        }
        None if trailer.len() >= SIGNATURE.len() => {
            bail!("it is an image file of a later version: use a newer nexflash")
        }
        _ => bail!("it is an image file that is cut short or too long"),
    };
    let same_geometry = |part: &&Part| (part.sectors, part.format) == (sized.sectors, sized.format);
    if let Some(given) = given.filter(|given| !same_geometry(given)) {
        bail!("it is the image file of an {sized}, not of an {given}");
    }
    let named = Dis::parse_identity(&dis)
        .ok()
        .and_then(|(identity, _)| identity.part().ok());
    Ok(Some(Dump {
        part: named.filter(same_geometry).or(given).unwrap_or(sized),
        sectors: sectors.chunks(size).map(pad_sector).collect(),
        dis: Some(dis),
        configuration: Some(configuration),
    }))
}
