// SPDX-License-Identifier: GPL-2.0

//! Removes the compression and the text encoding of an input file.

use anyhow::{bail, ensure, Result};

use super::{compressed::Container, decoded::Decoded, hex, hexdump, text::Text};

/// The size limit for a compressed file or a text. It allows for the largest dump as `hexdump -C`
/// text in UTF-16, and keeps the memory use of all steps together below 256 MiB.
const MAX_ENCODED_SIZE: usize = 48 << 20;

/// The size limit for the data that a text encodes.
const MAX_TEXT_DATA: usize = 32 << 20;

fn check_size(bytes: &[u8], what: &str) -> Result<()> {
    ensure!(
        bytes.len() <= MAX_ENCODED_SIZE,
        "it is far too large: {what} is read up to {} MiB",
        MAX_ENCODED_SIZE >> 20
    );
    Ok(())
}

/// Decodes `bytes`, or returns `None` if they are in no known encoding.
///
/// Fails if the data exceeds `limit` bytes. `is_binary` recognises a dump or an image, which is
/// not decoded even if it is full of text.
pub fn decode(bytes: &[u8], limit: usize, is_binary: fn(&[u8]) -> bool) -> Result<Option<Decoded>> {
    let decode_text = |bytes: &[u8]| {
        if !Text::is_text(bytes) || is_binary(bytes) {
            return Ok(None);
        }
        check_size(bytes, "text")?;
        let (text, limit) = (Text::new(bytes), limit.min(MAX_TEXT_DATA));
        match hex::decode(&text, limit)? {
            None => hexdump::decode(&text, limit),
            records => Ok(records),
        }
    };
    let Some(container) = Container::detect(bytes) else {
        return decode_text(bytes);
    };
    check_size(bytes, "a compressed file")?;
    let data = container.decompress(bytes, limit.max(MAX_ENCODED_SIZE))?;
    if let Some(inner) = Container::detect(&data).filter(|_| !is_binary(&data)) {
        bail!(
            "it is a {} file inside a {} file: unpack it first",
            inner.name(),
            container.name()
        );
    }
    Ok(Some(decode_text(&data)?.unwrap_or(Decoded {
        bytes: data,
        encoding: container.name(),
        ..Decoded::default()
    })))
}

/// Whether `bytes` are a damaged compressed file whose data before the damage passes `test`.
pub fn breaks_off_in(bytes: &[u8], test: fn(&[u8]) -> bool) -> bool {
    Container::detect(bytes)
        .is_some_and(|container| container.breaks_off_in(bytes, MAX_TEXT_DATA, test))
}

/// Whether `bytes` are a text that consists mostly of Intel HEX records or S-records, valid or not.
pub fn is_hex_file(bytes: &[u8]) -> bool {
    bytes.len() <= MAX_ENCODED_SIZE
        && Text::is_text(bytes)
        && hex::is_mostly_records(&Text::new(bytes))
}
