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
    command::{Command, Mistake},
    die::Bit,
    flash::Flash,
    protection::Question,
};

/// The bytes of a line of `locks`.
const LINE: usize = 39;

pub(crate) fn add_files(device: &Device<Bound>, flash: &Arc<Flash>, writable: bool) -> Result {
    let texts: [(&CStr, Show<Flash>); 5] = [
        (c"device_id", |flash, f| {
            write!(f, "{:#06x}", flash.chips.identity().device)
        }),
        (c"scheme", |flash, f| f.write_str(flash.board.scheme.name())),
        (c"mode", mode),
        (c"ppbs_frozen", |flash, f| {
            flag(flash, f, |die| die.ppb_lock())
        }),
        (c"otp_locked", |flash, f| {
            flag(flash, f, |die| die.bit(Bit::OtpLock))
        }),
    ];
    let enhanced = flash.board.scheme == Scheme::Enhanced;
    let locks = Binary {
        name: c"locks",
        size: flash.blocks.all.len() * LINE,
        read: Some(locks),
        write: None,
    };
    let control = (enhanced && writable).then_some(Binary {
        name: c"protection",
        size: 0,
        read: None,
        write: Some(execute),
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

fn ask(flash: &Flash, question: Question) -> Result<Option<bool>, fmt::Error> {
    flash
        .protect("read a status", |chip| chip.ask(question))
        .map_err(|_| fmt::Error)
}

fn flag(flash: &Flash, f: &mut dyn Write, question: Question) -> fmt::Result {
    f.write_str(ask(flash, question)?.map_or("mixed", |set| if set { "1" } else { "0" }))
}

fn mode(flash: &Flash, f: &mut dyn Write) -> fmt::Result {
    let password = ask(flash, |die| die.bit(Bit::PasswordMode))?;
    f.write_str(
        match (password, ask(flash, |die| die.bit(Bit::PersistentMode))?) {
            (Some(false), Some(false)) => "open",
            (Some(true), Some(false)) => "password",
            (Some(false), Some(true)) => "persistent",
            _ => "mixed",
        },
    )
}

fn locks(flash: &Flash, offset: usize, bytes: &mut [u8]) -> Result {
    flash.protect("read the locks", |chip| {
        let mut line = [0; LINE];
        for (place, byte) in (offset..).zip(bytes) {
            let (number, column) = (place / LINE, place % LINE);
            if let (Some(block), true) =
                (flash.blocks.all.get(number), place == offset || column == 0)
            {
                let start = u64::from(block.bytes.start);
                chip.refresh(&(start..start + 1))?;
                let locks = chip.known.locks[number];
                let word = |word, applies| if applies { word } else { "-" };
                // Its fields have fixed widths.
                let _ = writeln!(
                    Formatter::new(&mut line),
                    "{start:#010x} {:#010x} {:<4} {:<3} {:<3} {:<3}",
                    block.bytes.len(),
                    word("lock", locks.volatile),
                    word("ppb", locks.ppb),
                    word("wp", chip.pins.wp && block.outermost),
                    word("vpp", chip.pins.vpp),
                );
            }
            *byte = line[column];
        }
        Ok(())
    })
}

fn execute(flash: &Flash, _offset: usize, line: &[u8]) -> Result {
    // Only root gets here, and must be told every time.
    let tell = |message: fmt::Arguments<'_>| flash.log.lock().inform(message);
    match Command::parse(line, flash.chips.size()) {
        Ok((name, command)) => {
            flash.protect(name, |chip| command.run(chip))?;
            tell(fmt!("{name}: done"));
            Ok(())
        }
        Err(Mistake::Expected(what)) => {
            tell(fmt!("protection: expected {what}"));
            Err(EINVAL)
        }
        Err(Mistake::NotBuiltIn(name)) => {
            tell(fmt!("{name} needs CONFIG_MTD_SAMSUNG_NOR_IRREVERSIBLE"));
            Err(EOPNOTSUPP)
        }
        Err(Mistake::Unconfirmed(name)) => {
            tell(fmt!(
                "{name} can never be undone: to do it, add forever={name}"
            ));
            Err(EPERM)
        }
    }
}
