// SPDX-License-Identifier: GPL-2.0

//! The commands that root writes to `protection`. No part of a line is ever logged.

use core::{ops::Range, str::SplitAsciiWhitespace};

use crate::{
    die::{Die, OneTimeBit, Password},
    error::{ChipError, ChipResult},
    protection::Protection,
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
pub(crate) enum ParseError {
    /// What the line should have had.
    Expected(&'static str),
    NotBuiltIn(&'static str),
    Unconfirmed(&'static str),
}

type Words<'a> = SplitAsciiWhitespace<'a>;
type Parser = fn(&mut Words<'_>) -> Result<Command, ParseError>;

struct Syntax {
    name: &'static str,
    irreversible: bool,
    parser: Parser,
}

const COMMANDS: &[Syntax] = &[
    Syntax {
        name: "set-ppbs",
        irreversible: false,
        parser: |words| range(words).map(Command::SetPpbs),
    },
    Syntax {
        name: "erase-ppbs",
        irreversible: false,
        parser: |_| Ok(Command::ErasePpbs),
    },
    Syntax {
        name: "freeze-ppbs",
        irreversible: false,
        parser: |_| Ok(Command::FreezePpbs),
    },
    Syntax {
        name: "unlock",
        irreversible: false,
        parser: |words| password(words).map(Command::Unlock),
    },
    Syntax {
        name: "verify-password",
        irreversible: false,
        parser: |words| password(words).map(Command::VerifyPassword),
    },
    Syntax {
        name: "set-password",
        irreversible: true,
        parser: |words| password(words).map(Command::SetPassword),
    },
    Syntax {
        name: "password-mode",
        irreversible: true,
        parser: |words| password(words).map(Command::PasswordMode),
    },
    Syntax {
        name: "persistent-mode",
        irreversible: true,
        parser: |_| Ok(Command::PersistentMode),
    },
    Syntax {
        name: "master-lock",
        irreversible: true,
        parser: |_| Ok(Command::MasterLock),
    },
    Syntax {
        name: "lock-otp",
        irreversible: true,
        parser: |_| Ok(Command::LockOtp),
    },
];

fn range(words: &mut Words<'_>) -> Result<Range<u64>, ParseError> {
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
    range.ok_or(ParseError::Expected(
        "an offset and a length, in decimal or after 0x",
    ))
}

/// The first four digits are word 0.
fn password(words: &mut Words<'_>) -> Result<Password, ParseError> {
    let digits = words.next().filter(|word| word.len() == 16);
    let digits = digits.filter(|word| word.bytes().all(|byte| byte.is_ascii_hexdigit()));
    let value = digits.and_then(|digits| u64::from_str_radix(digits, 16).ok());
    let value = value.ok_or(ParseError::Expected("a password of 16 hexadecimal digits"))?;
    Ok([48, 32, 16, 0].map(|shift| (value >> shift) as u16))
}

impl Command {
    /// Gives the name too. `size` is the chip's.
    pub(crate) fn parse(line: &[u8], size: u64) -> Result<(&'static str, Self), ParseError> {
        let line = core::str::from_utf8(line).map_err(|_| ParseError::Expected("text"))?;
        let mut words = line.split_ascii_whitespace();
        let first = words.next();
        let syntax = COMMANDS.iter().find(|syntax| Some(syntax.name) == first);
        let &Syntax {
            name,
            irreversible,
            parser,
        } = syntax.ok_or(ParseError::Expected("a command of the manual"))?;
        if irreversible && !cfg!(CONFIG_MTD_SAMSUNG_NOR_IRREVERSIBLE) {
            return Err(ParseError::NotBuiltIn(name));
        }
        let command = parser(&mut words)?;
        if irreversible && words.next().and_then(|word| word.strip_prefix("forever=")) != Some(name)
        {
            return Err(ParseError::Unconfirmed(name));
        }
        match (&command, words.next()) {
            (_, Some(_)) => Err(ParseError::Expected("fewer words")),
            (Self::SetPpbs(range), _) if range.end > size => {
                Err(ParseError::Expected("a range within the chip"))
            }
            _ => Ok((name, command)),
        }
    }

    /// Every die is checked before any is changed. After a power cut, a command can be repeated.
    pub(crate) fn run(&self, chip: &mut Protection<'_>) -> ChipResult {
        match self {
            Self::SetPpbs(range) => chip.set_ppbs(range),
            Self::ErasePpbs => chip.erase_ppbs(),
            Self::FreezePpbs => {
                chip.cache.ppbs_frozen = true;
                chip.for_each_die(|die| {
                    die.set_ppb_lock()?;
                    require(die.ppb_lock()?, ChipError::BitStuck("the PPB lock bit"))
                })
            }
            Self::Unlock(password) => chip.for_each_die(|die| unlock(die, password)),
            Self::VerifyPassword(password) => chip.for_each_die(|die| {
                check_not_in_mode(die, OneTimeBit::PasswordMode)?;
                require(die.password()? == *password, ChipError::WrongPassword)
            }),
            Self::SetPassword(password) => {
                chip.for_each_die(|die| check_can_program(die, password))?;
                chip.for_each_die(|die| {
                    die.program_password(password)?;
                    require(
                        die.password()? == *password,
                        ChipError::BitStuck("the password"),
                    )
                })
            }
            Self::PasswordMode(password) => {
                chip.for_each_die(|die| check_password(die, password))?;
                program_on_all_dies(chip, OneTimeBit::PasswordMode)
            }
            Self::PersistentMode => {
                chip.for_each_die(|die| check_not_in_mode(die, OneTimeBit::PasswordMode))?;
                program_on_all_dies(chip, OneTimeBit::PersistentMode)
            }
            Self::MasterLock => chip.for_each_die(Die::set_master_lock),
            Self::LockOtp => program_on_all_dies(chip, OneTimeBit::OtpLock),
        }
    }
}

fn require(condition: bool, error: ChipError) -> Result<(), ChipError> {
    condition.then_some(()).ok_or(error)
}

fn check_not_in_mode(die: Die<'_>, mode: OneTimeBit) -> Result<(), ChipError> {
    let name = if matches!(mode, OneTimeBit::PasswordMode) {
        "password"
    } else {
        "persistent"
    };
    require(!die.bit(mode)?, ChipError::WrongMode(name))
}

fn unlock(die: Die<'_>, password: &Password) -> Result<(), ChipError> {
    if !die.bit(OneTimeBit::PasswordMode)? {
        return require(!die.ppb_lock()?, ChipError::PpbsFrozen);
    }
    // A clear lock bit would let any password pass for the right one.
    die.set_ppb_lock()?;
    die.unlock(password)?;
    require(!die.ppb_lock()?, ChipError::WrongPassword)
}

fn check_can_program(die: Die<'_>, password: &Password) -> Result<(), ChipError> {
    require(*password != [0xffff; 4], ChipError::BlankPassword)?;
    check_not_in_mode(die, OneTimeBit::PasswordMode)?;
    let mut words = die.password()?.into_iter().zip(password);
    require(
        words.all(|(old, new)| old & new == *new),
        ChipError::OtherPassword,
    )
}

/// A die that a power cut has left in password mode alone shows its password by accepting it.
fn check_password(die: Die<'_>, password: &Password) -> Result<(), ChipError> {
    require(*password != [0xffff; 4], ChipError::BlankPassword)?;
    check_not_in_mode(die, OneTimeBit::PersistentMode)?;
    match die.bit(OneTimeBit::PasswordMode)? {
        true => unlock(die, password),
        false => require(die.password()? == *password, ChipError::WrongPassword),
    }
}

fn program_on_all_dies(chip: &Protection<'_>, bit: OneTimeBit) -> ChipResult {
    chip.for_each_die(|die| {
        require(
            die.bit(bit)? || die.program_bit(bit)?,
            ChipError::BitStuck("the bit"),
        )
    })
}
