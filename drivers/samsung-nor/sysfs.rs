// SPDX-License-Identifier: GPL-2.0

//! The device's sysfs directory `samsung_nor`. See
//! Documentation/ABI/testing/sysfs-driver-samsung-nor.

use core::fmt::Write;

use flash_abstractions::sysfs::{add_restricted_group, Binary, Show};
use kernel::{
    device::{Bound, Device},
    fmt,
    prelude::*,
    str::Formatter,
    sync::Arc,
};

use crate::{
    board::Scheme,
    command::{Command, ParseError},
    die::OneTimeBit,
    flash::Flash,
    protection::StatusQuery,
};

/// The length of every line of the `locks` file, with its newline.
const LOCKS_LINE_LEN: usize = 39;

/// The files whose contents come from the chip. Reading one waits for running erases and holds back
/// all new I/O, which an ordinary user must not be able to do.
const ROOT_ONLY: &[&CStr] = &[c"locks", c"mode", c"ppbs_frozen", c"otp_locked"];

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
            show_flag(flash, f, |die| die.ppb_lock())
        }),
        (c"otp_locked", |flash, f| {
            show_flag(flash, f, |die| die.bit(OneTimeBit::OtpLock))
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
    add_restricted_group(
        device,
        c"samsung_nor",
        flash,
        texts,
        [Some(locks), control].into_iter().flatten(),
        ROOT_ONLY,
    )
}

/// Reads a status bit from every die, with exclusive access. Returns `None` if the dies disagree.
fn query_dies(flash: &Flash, query: StatusQuery) -> Result<Option<bool>, fmt::Error> {
    flash
        .with_exclusive("read a status", |chip| chip.query_dies(query))
        .map_err(|_| fmt::Error)
}

/// Prints a status bit as `0` or `1`, or as `mixed` if the dies disagree.
fn show_flag(flash: &Flash, f: &mut dyn Write, query: StatusQuery) -> fmt::Result {
    f.write_str(query_dies(flash, query)?.map_or("mixed", |set| if set { "1" } else { "0" }))
}

/// Prints which of the two permanent modes, password or persistent, the chip is in, or `open` for
/// neither.
fn show_mode(flash: &Flash, f: &mut dyn Write) -> fmt::Result {
    let password = query_dies(flash, |die| die.bit(OneTimeBit::PasswordMode))?;
    f.write_str(
        match (
            password,
            query_dies(flash, |die| die.bit(OneTimeBit::PersistentMode))?,
        ) {
            (Some(false), Some(false)) => "open",
            (Some(true), Some(false)) => "password",
            (Some(false), Some(true)) => "persistent",
            _ => "mixed",
        },
    )
}

/// Fills `bytes` with the text of the `locks` file from `offset` on. Only the blocks whose lines
/// fall in that part are read from the chip.
fn read_locks(flash: &Flash, offset: usize, bytes: &mut [u8]) -> Result {
    flash.with_exclusive("read the locks", |chip| {
        let mut line = [0; LOCKS_LINE_LEN];
        for (place, byte) in (offset..).zip(bytes) {
            let (number, column) = (place / LOCKS_LINE_LEN, place % LOCKS_LINE_LEN);
            if let (Some(block), true) =
                (flash.blocks.all.get(number), place == offset || column == 0)
            {
                let start = u64::from(block.bytes.start);
                chip.refresh(&(start..start + 1))?;
                let locks = chip.cache.locks[number];
                let word = |word, applies| if applies { word } else { "-" };
                // The write cannot fail: the fields have fixed widths that add up to the line's
                // length.
                let _ = writeln!(
                    Formatter::new(&mut line),
                    "{start:#010x} {:#010x} {:<4} {:<3} {:<3} {:<3}",
                    block.bytes.len(),
                    word("lock", locks.volatile),
                    word("ppb", locks.ppb),
                    word("wp", chip.pins.wp_low && block.outermost),
                    word("vpp", chip.pins.vpp_low),
                );
            }
            *byte = line[column];
        }
        Ok(())
    })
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
