// SPDX-License-Identifier: GPL-2.0

//! The commands that root writes to `protection`. No part of a line is ever logged.

use core::{ops::Range, str::SplitAsciiWhitespace};

use crate::{
    die::{Bit, Die, Password},
    error::Fault,
    protection::{Outcome, Protection},
};

pub(crate) enum Command {
    SetPpbs(Range<u64>),
    ErasePpbs,
    FreezePpbs,
    Unlock(Password),
    VerifyPassword(Password),
    SetPassword(Password),
    PasswordMode(Password),
    PersistentMode,
    MasterLock,
    LockOtp,
}

/// Why a line is no command.
pub(crate) enum Mistake {
    /// What the line should have had.
    Expected(&'static str),
    NotBuiltIn(&'static str),
    Unconfirmed(&'static str),
}

type Words<'a> = SplitAsciiWhitespace<'a>;
type Parser = fn(&mut Words<'_>) -> Result<Command, Mistake>;

/// Each command's name, whether it can never be undone, and its arguments.
const COMMANDS: [(&str, bool, Parser); 10] = [
    ("set-ppbs", false, |words| {
        range(words).map(Command::SetPpbs)
    }),
    ("erase-ppbs", false, |_| Ok(Command::ErasePpbs)),
    ("freeze-ppbs", false, |_| Ok(Command::FreezePpbs)),
    ("unlock", false, |words| {
        password(words).map(Command::Unlock)
    }),
    ("verify-password", false, |words| {
        password(words).map(Command::VerifyPassword)
    }),
    ("set-password", true, |words| {
        password(words).map(Command::SetPassword)
    }),
    ("password-mode", true, |words| {
        password(words).map(Command::PasswordMode)
    }),
    ("persistent-mode", true, |_| Ok(Command::PersistentMode)),
    ("master-lock", true, |_| Ok(Command::MasterLock)),
    ("lock-otp", true, |_| Ok(Command::LockOtp)),
];

fn range(words: &mut Words<'_>) -> Result<Range<u64>, Mistake> {
    let mut number = || {
        let word = words.next()?;
        match word.strip_prefix("0x").or(word.strip_prefix("0X")) {
            Some(digits) => u64::from_str_radix(digits, 16).ok(),
            // To some, a leading zero means octal.
            None => word
                .parse()
                .ok()
                .filter(|_| word == "0" || !word.starts_with('0')),
        }
    };
    let range = number().zip(number().filter(|&length| length > 0));
    let range = range.and_then(|(start, length)| Some(start..start.checked_add(length)?));
    range.ok_or(Mistake::Expected(
        "an offset and a length, in decimal or after 0x",
    ))
}

/// The first four digits are word 0.
fn password(words: &mut Words<'_>) -> Result<Password, Mistake> {
    let digits = words.next().filter(|word| word.len() == 16);
    let digits = digits.filter(|word| word.bytes().all(|byte| byte.is_ascii_hexdigit()));
    let value = digits.and_then(|digits| u64::from_str_radix(digits, 16).ok());
    let value = value.ok_or(Mistake::Expected("a password of 16 hexadecimal digits"))?;
    Ok([48, 32, 16, 0].map(|shift| (value >> shift) as u16))
}

impl Command {
    /// Gives the name too. `size` is the chip's.
    pub(crate) fn parse(line: &[u8], size: u64) -> Result<(&'static str, Self), Mistake> {
        let line = core::str::from_utf8(line).map_err(|_| Mistake::Expected("text"))?;
        let mut words = line.split_ascii_whitespace();
        let first = words.next();
        let row = COMMANDS.iter().find(|(name, ..)| Some(*name) == first);
        let &(name, is_final, parser) = row.ok_or(Mistake::Expected("a command of the manual"))?;
        if is_final && !cfg!(CONFIG_MTD_SAMSUNG_NOR_IRREVERSIBLE) {
            return Err(Mistake::NotBuiltIn(name));
        }
        let command = parser(&mut words)?;
        if is_final && words.next().and_then(|word| word.strip_prefix("forever=")) != Some(name) {
            return Err(Mistake::Unconfirmed(name));
        }
        match (&command, words.next()) {
            (_, Some(_)) => Err(Mistake::Expected("fewer words")),
            (Self::SetPpbs(range), _) if range.end > size => {
                Err(Mistake::Expected("a range within the chip"))
            }
            _ => Ok((name, command)),
        }
    }

    /// Every die is checked before any is changed. After a power cut, a command can be repeated.
    pub(crate) fn run(&self, chip: &mut Protection<'_>) -> Outcome {
        match self {
            Self::SetPpbs(range) => chip.set_ppbs(range),
            Self::ErasePpbs => chip.erase_ppbs(),
            Self::FreezePpbs => {
                chip.known.frozen = true;
                chip.each_die(|die| {
                    die.set_ppb_lock()?;
                    require(die.ppb_lock()?, Fault::Stuck("the PPB lock bit"))
                })
            }
            Self::Unlock(password) => chip.each_die(|die| unlock(die, password)),
            Self::VerifyPassword(password) => chip.each_die(|die| {
                refuse_in(die, Bit::PasswordMode)?;
                require(die.password()? == *password, Fault::WrongPassword)
            }),
            Self::SetPassword(password) => {
                chip.each_die(|die| can_take(die, password))?;
                chip.each_die(|die| {
                    die.program_password(password)?;
                    require(die.password()? == *password, Fault::Stuck("the password"))
                })
            }
            Self::PasswordMode(password) => {
                chip.each_die(|die| has_password(die, password))?;
                program(chip, Bit::PasswordMode)
            }
            Self::PersistentMode => {
                chip.each_die(|die| refuse_in(die, Bit::PasswordMode))?;
                program(chip, Bit::PersistentMode)
            }
            Self::MasterLock => chip.each_die(Die::set_master_lock),
            Self::LockOtp => program(chip, Bit::OtpLock),
        }
    }
}

fn require(condition: bool, fault: Fault) -> Result<(), Fault> {
    condition.then_some(()).ok_or(fault)
}

fn refuse_in(die: Die<'_>, mode: Bit) -> Result<(), Fault> {
    let name = if matches!(mode, Bit::PasswordMode) {
        "password"
    } else {
        "persistent"
    };
    require(!die.bit(mode)?, Fault::Mode(name))
}

fn unlock(die: Die<'_>, password: &Password) -> Result<(), Fault> {
    if !die.bit(Bit::PasswordMode)? {
        return require(!die.ppb_lock()?, Fault::Frozen);
    }
    // A clear lock bit would let any password pass for the right one.
    die.set_ppb_lock()?;
    die.unlock(password)?;
    require(!die.ppb_lock()?, Fault::WrongPassword)
}

fn can_take(die: Die<'_>, password: &Password) -> Result<(), Fault> {
    require(*password != [0xffff; 4], Fault::BlankPassword)?;
    refuse_in(die, Bit::PasswordMode)?;
    let mut words = die.password()?.into_iter().zip(password);
    require(
        words.all(|(old, new)| old & new == *new),
        Fault::OtherPassword,
    )
}

/// A die that a power cut has left in password mode alone shows its password by accepting it.
fn has_password(die: Die<'_>, password: &Password) -> Result<(), Fault> {
    require(*password != [0xffff; 4], Fault::BlankPassword)?;
    refuse_in(die, Bit::PersistentMode)?;
    match die.bit(Bit::PasswordMode)? {
        true => unlock(die, password),
        false => require(die.password()? == *password, Fault::WrongPassword),
    }
}

fn program(chip: &Protection<'_>, bit: Bit) -> Outcome {
    chip.each_die(|die| {
        require(
            die.bit(bit)? || die.program_bit(bit)?,
            Fault::Stuck("the bit"),
        )
    })
}
