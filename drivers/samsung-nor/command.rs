// SPDX-License-Identifier: GPL-2.0

//! The commands that root writes to the sysfs file `protection`: parsing and execution.
//!
//! A command line may hold a password, so no part of the input is ever logged.

use core::{ops::Range, str::SplitAsciiWhitespace};

use crate::{
    die::{Die, OneTimeBit, Password},
    error::{ChipError, ChipResult},
    protection::{PpbErase, Protection},
};

/// A parsed line of the sysfs file `protection`. A PPB is a block's persistent protection bit.
pub(crate) enum Command {
    /// Sets the persistent protection bit (PPB) of each block that overlaps this byte range.
    SetPpbs(Range<u64>),
    /// Clears the persistent protection bits (PPBs) of all blocks.
    ErasePpbs(PpbErase),
    /// Sets the PPB lock bit, which stops all changes to the persistent protection bits (PPBs).
    FreezePpbs,
    /// Clears the PPB lock bit of a chip in password mode.
    Unlock(Password),
    /// Compares the chip's stored password with this one.
    VerifyPassword(Password),
    /// Programs the password. Bits that become 0 can never be 1 again.
    SetPassword(Password),
    /// Selects password mode permanently, if the chip holds this password.
    PasswordMode(Password),
    /// Rules out password mode permanently.
    PersistentMode,
    /// Sets the master locking bit, after which no persistent protection bit (PPB) can ever be
    /// cleared.
    MasterLock,
    /// Write-protects the one-time programmable (OTP) block permanently.
    LockOtp,
}

/// The reason why a line written to `protection` was rejected.
pub(crate) enum ParseError {
    /// A syntax error. The text describes the input that was expected.
    Expected(&'static str),
    /// The named command needs `CONFIG_MTD_SAMSUNG_NOR_IRREVERSIBLE`.
    NotBuiltIn(&'static str),
    /// The named command is irreversible, and the line lacks `forever=NAME`.
    Unconfirmed(&'static str),
}

type Words<'a> = SplitAsciiWhitespace<'a>;
type Parser = fn(&mut Words<'_>) -> Result<Command, ParseError>;

/// One row of the table of commands.
struct Syntax {
    name: &'static str,
    /// Whether the command can never be undone, and so needs a Kconfig option and a confirmation.
    irreversible: bool,
    /// Parses the words that follow the command's name.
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
        parser: |_| Ok(Command::ErasePpbs(PpbErase::Direct)),
    },
    Syntax {
        name: "set-and-erase-ppbs",
        irreversible: false,
        parser: |_| Ok(Command::ErasePpbs(PpbErase::ProgramFirst)),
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

/// Parses `OFFSET LENGTH` into a byte range that is not empty.
fn range(words: &mut Words<'_>) -> Result<Range<u64>, ParseError> {
    let mut number = || {
        let word = words.next()?;
        match word.strip_prefix("0x").or(word.strip_prefix("0X")) {
            Some(digits) => u64::from_str_radix(digits, 16).ok(),
            // Reject a leading zero, which the user may have meant as octal.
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

/// Parses a password of 16 hexadecimal digits. The first four digits are the chip's word 0.
fn password(words: &mut Words<'_>) -> Result<Password, ParseError> {
    let digits = words.next().filter(|word| word.len() == 16);
    let digits = digits.filter(|word| word.bytes().all(|byte| byte.is_ascii_hexdigit()));
    let value = digits.and_then(|digits| u64::from_str_radix(digits, 16).ok());
    let value = value.ok_or(ParseError::Expected("a password of 16 hexadecimal digits"))?;
    Ok([48, 32, 16, 0].map(|shift| (value >> shift) as u16))
}

impl Command {
    /// Parses one line, and returns the command with its name for the log. `size` is the size of
    /// the chip in bytes, which bounds any range.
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

    /// Executes the command on all dies, and updates the cached bits of the dies.
    ///
    /// Preconditions are checked on every die before any die is changed permanently. Checking a
    /// password can change the volatile PPB lock bit. A command that a power cut has interrupted can
    /// be run again.
    pub(crate) fn run(&self, chip: &mut Protection<'_>) -> ChipResult {
        match self.send(chip) {
            // The recovery from this error reads the bits again.
            Err(failure) if failure.error == ChipError::NotInReadMode => Err(failure),
            // A command that has failed may still have changed a die.
            result => chip.refresh_die_bits().and(result),
        }
    }

    fn send(&self, chip: &mut Protection<'_>) -> ChipResult {
        match self {
            Self::SetPpbs(range) => chip.set_ppbs(range),
            Self::ErasePpbs(method) => chip.erase_ppbs(*method),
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

/// Fails if the die has been put permanently into `mode`, which is password or persistent mode.
fn check_not_in_mode(die: Die<'_>, mode: OneTimeBit) -> Result<(), ChipError> {
    let name = if matches!(mode, OneTimeBit::PasswordMode) {
        "password"
    } else {
        "persistent"
    };
    require(!die.bit(mode)?, ChipError::WrongMode(name))
}

/// Clears the die's PPB lock bit with `password`. Outside password mode only a reset clears that
/// bit, so the call then succeeds only if the bit is already clear.
fn unlock(die: Die<'_>, password: &Password) -> Result<(), ChipError> {
    if !die.bit(OneTimeBit::PasswordMode)? {
        return require(!die.ppb_lock()?, ChipError::PpbsFrozen);
    }
    // Set the lock bit first. If it were already clear, any password would seem to be right.
    die.set_ppb_lock()?;
    die.unlock(password)?;
    require(!die.ppb_lock()?, ChipError::WrongPassword)
}

/// Fails unless the die can store `password`. Programming can only change bits from 1 to 0.
fn check_can_program(die: Die<'_>, password: &Password) -> Result<(), ChipError> {
    require(*password != [0xffff; 4], ChipError::BlankPassword)?;
    check_not_in_mode(die, OneTimeBit::PasswordMode)?;
    let mut words = die.password()?.into_iter().zip(password);
    require(
        words.all(|(old, new)| old & new == *new),
        ChipError::OtherPassword,
    )
}

/// Fails unless the die holds `password` and may enter password mode.
///
/// After a power cut, one die may be in password mode already. Its password can no longer be read,
/// so it is tested by unlocking with it.
fn check_password(die: Die<'_>, password: &Password) -> Result<(), ChipError> {
    require(*password != [0xffff; 4], ChipError::BlankPassword)?;
    check_not_in_mode(die, OneTimeBit::PersistentMode)?;
    match die.bit(OneTimeBit::PasswordMode)? {
        true => unlock(die, password),
        false => require(die.password()? == *password, ChipError::WrongPassword),
    }
}

/// Sets a one-time bit on each die where it is still clear.
fn program_on_all_dies(chip: &Protection<'_>, bit: OneTimeBit) -> ChipResult {
    chip.for_each_die(|die| {
        require(
            die.bit(bit)? || die.program_bit(bit)?,
            ChipError::BitStuck("the bit"),
        )
    })
}
