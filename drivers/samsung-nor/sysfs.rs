// SPDX-License-Identifier: GPL-2.0

//! The device's sysfs directory `samsung_nor`. See
//! Documentation/ABI/testing/sysfs-driver-samsung-nor.
//!
//! The files show the driver's cache of the protection state. A read by root first updates that
//! cache from the chip. Other users must not cause an update, because it holds back all I/O.

use core::fmt::Write;

use flash_abstractions::sysfs::{add_group_with_binaries, Binary, Show};
use kernel::{
    device::{Bound, Device},
    fmt,
    prelude::*,
    str::Formatter,
    sync::Arc,
    task::Kuid,
};

use crate::{
    board::Scheme,
    command::{Command, ParseError},
    error::ChipResult,
    flash::Flash,
    protection::{DieBits, Protection},
};

/// The length of every line of the `locks` file, with its newline.
const LOCKS_LINE_LEN: usize = 39;

/// Creates the sysfs files that apply to the chip's scheme. `protection` exists only if the chip is
/// `writable`.
pub(crate) fn add_files(device: &Device<Bound>, flash: &Arc<Flash>, writable: bool) -> Result {
    let texts: [(&CStr, Show<Flash>); 5] = [
        (c"device_id", |flash, f| {
            write!(f, "{:#06x}", flash.chips.identity().device)
        }),
        (c"scheme", |flash, f| f.write_str(flash.board.scheme.name())),
        (c"mode", show_mode),
        (c"ppbs_frozen", |flash, f| {
            show_flag(f, die_bits(flash)?.ppb_lock)
        }),
        (c"otp_locked", |flash, f| {
            show_flag(f, die_bits(flash)?.otp_lock)
        }),
    ];
    let enhanced = flash.board.scheme == Scheme::Enhanced;
    let locks = Binary {
        name: c"locks",
        size: flash.blocks.all.len() * LOCKS_LINE_LEN,
        read: Some(read_locks),
        write: None,
    };
    let control = (enhanced && writable).then_some(Binary {
        name: c"protection",
        size: 0,
        read: None,
        write: Some(write_protection),
    });
    let texts = &texts[..if enhanced { 5 } else { 2 }];
    add_group_with_binaries(
        device,
        c"samsung_nor",
        flash,
        texts,
        [Some(locks), control].into_iter().flatten(),
    )
}

/// Runs `refresh` with exclusive access to the chip, if the reader of the file is root.
fn refresh_for_root(
    flash: &Flash,
    action: &str,
    refresh: impl FnOnce(&mut Protection<'_>) -> ChipResult,
) -> Result {
    // The kernel's own user ID is 0 only for the real root, and not for that of a user namespace.
    match Kuid::current_euid().into_raw().val {
        0 => flash.with_exclusive(action, refresh),
        _ => Ok(()),
    }
}

fn die_bits(flash: &Flash) -> Result<DieBits, fmt::Error> {
    refresh_for_root(flash, "read a status", |chip| chip.refresh_die_bits())
        .map_err(|_| fmt::Error)?;
    Ok(flash.chip_lock.with_value(|cache| cache.die_bits))
}

/// Prints a status bit as `0` or `1`, or as `mixed` if the dies disagree.
fn show_flag(f: &mut dyn Write, bit: Option<bool>) -> fmt::Result {
    f.write_str(bit.map_or("mixed", |set| if set { "1" } else { "0" }))
}

/// Prints which of the two permanent modes, password or persistent, the chip is in, or `open` for
/// neither.
fn show_mode(flash: &Flash, f: &mut dyn Write) -> fmt::Result {
    let bits = die_bits(flash)?;
    f.write_str(match (bits.password_mode, bits.persistent_mode) {
        (Some(false), Some(false)) => "open",
        (Some(true), Some(false)) => "password",
        (Some(false), Some(true)) => "persistent",
        _ => "mixed",
    })
}

/// Fills `bytes` with the text of the `locks` file from `offset` on. Only the blocks whose lines
/// fall in that part are read from the chip.
fn read_locks(flash: &Flash, offset: usize, bytes: &mut [u8]) -> Result {
    let pins = flash.board.pins();
    let mut line = [0; LOCKS_LINE_LEN];
    let lines = offset / LOCKS_LINE_LEN..(offset + bytes.len()).div_ceil(LOCKS_LINE_LEN);
    let blocks = flash.blocks.all.get(lines).unwrap_or_default();
    if let (Some(first), Some(last)) = (blocks.first(), blocks.last()) {
        let range = first.bytes.start.into()..last.bytes.end.into();
        refresh_for_root(flash, "read the locks", |chip| chip.refresh(&range))?;
    }
    for (place, byte) in (offset..).zip(bytes) {
        let (number, column) = (place / LOCKS_LINE_LEN, place % LOCKS_LINE_LEN);
        if let (Some(block), true) = (flash.blocks.all.get(number), place == offset || column == 0)
        {
            let locks = flash.chip_lock.with_value(|cache| cache.locks[number]);
            let word = |word, applies| if applies { word } else { "-" };
            // The write cannot fail: the fields have fixed widths that add up to the line's length.
            let _ = writeln!(
                Formatter::new(&mut line),
                "{:#010x} {:#010x} {:<4} {:<3} {:<3} {:<3}",
                block.bytes.start,
                block.bytes.len(),
                word("lock", locks.volatile),
                word("ppb", locks.ppb),
                word("wp", pins.wp_low && block.outermost),
                word("vpp", pins.vpp_low),
            );
        }
        *byte = line[column];
    }
    Ok(())
}

/// Parses and runs one line written to the `protection` file, and logs the result.
fn write_protection(flash: &Flash, _offset: usize, line: &[u8]) -> Result {
    // Only root can write to this file, so these messages need no rate limit.
    let log_always = |message: fmt::Arguments<'_>| flash.log.lock().info(message);
    match Command::parse(line, flash.chips.size()) {
        Ok((name, command)) => {
            flash.with_exclusive(name, |chip| command.run(chip))?;
            log_always(fmt!("{name}: done"));
            Ok(())
        }
        Err(ParseError::Expected(what)) => {
            log_always(fmt!("protection: expected {what}"));
            Err(EINVAL)
        }
        Err(ParseError::NotBuiltIn(name)) => {
            log_always(fmt!("{name} needs CONFIG_MTD_SAMSUNG_NOR_IRREVERSIBLE"));
            Err(EOPNOTSUPP)
        }
        Err(ParseError::Unconfirmed(name)) => {
            log_always(fmt!(
                "{name} can never be undone: to do it, add forever={name}"
            ));
            Err(EPERM)
        }
    }
}
