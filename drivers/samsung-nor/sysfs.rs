// SPDX-License-Identifier: GPL-2.0

//! See Documentation/ABI/testing/sysfs-driver-samsung-nor.

use core::fmt::Write;

use flash_abstractions::sysfs::{add_group_with, Binary, Show};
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

/// The bytes of a line of `locks`.
const LOCKS_LINE_LEN: usize = 39;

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
    add_group_with(
        device,
        c"samsung_nor",
        flash,
        texts,
        [Some(locks), control].into_iter().flatten(),
    )
}

fn query_dies(flash: &Flash, query: StatusQuery) -> Result<Option<bool>, fmt::Error> {
    flash
        .with_exclusive("read a status", |chip| chip.query_dies(query))
        .map_err(|_| fmt::Error)
}

fn show_flag(flash: &Flash, f: &mut dyn Write, query: StatusQuery) -> fmt::Result {
    f.write_str(query_dies(flash, query)?.map_or("mixed", |set| if set { "1" } else { "0" }))
}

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
                // Its fields have fixed widths.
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

fn write_protection(flash: &Flash, _offset: usize, line: &[u8]) -> Result {
    // Only root gets here, and must be told every time.
    let log_always = |message: fmt::Arguments<'_>| flash.log.lock().inform(message);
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
