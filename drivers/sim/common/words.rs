// SPDX-License-Identifier: GPL-2.0

//! A parser for the words and numbers of a line that is written to a `control` file.

use core::{ops::RangeInclusive, str::SplitAsciiWhitespace};

use kernel::fmt;

/// A parse error: what the line should have had. The log shows it after the word "expected".
pub enum Expected {
    /// A description in words, such as "on or off".
    Text(&'static str),
    /// A number from 0 to a maximum: what the number stands for, and that maximum.
    UpTo(&'static str, usize),
}

/// The result of parsing or carrying out a control command.
pub type ParseResult<T = ()> = Result<T, Expected>;

impl From<&'static str> for Expected {
    fn from(text: &'static str) -> Self {
        Self::Text(text)
    }
}

impl fmt::Display for Expected {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Text(text) => f.write_str(text),
            Self::UpTo(what, last) => write!(f, "{what} from 0 to {last}"),
        }
    }
}

/// Parses a decimal number, or a hexadecimal one after `0x`. Returns `None` if `word` is not a
/// number within `range`.
pub fn number(word: &str, range: RangeInclusive<usize>) -> Option<usize> {
    let number = match word.strip_prefix("0x") {
        Some(digits) => usize::from_str_radix(digits, 16),
        None => word.parse(),
    };
    number.ok().filter(|number| range.contains(number))
}

/// The words of a command line that have not been consumed yet.
#[derive(Clone)]
pub struct Words<'a>(SplitAsciiWhitespace<'a>);

impl<'a> Words<'a> {
    /// Splits `line` at white space.
    pub fn new(line: &'a str) -> Self {
        Self(line.split_ascii_whitespace())
    }

    /// Consumes and returns the next word, if there is one.
    pub fn word(&mut self) -> Option<&'a str> {
        self.0.next()
    }

    /// Consumes the next word as a number within `range`, or fails with `expected`.
    pub fn number(
        &mut self,
        range: RangeInclusive<usize>,
        expected: &'static str,
    ) -> ParseResult<usize> {
        self.0
            .next()
            .and_then(|word| number(word, range))
            .ok_or(expected.into())
    }

    /// Consumes the next word as a number from 0 to `last`. `what` names the number in the error.
    pub fn up_to(&mut self, last: usize, what: &'static str) -> ParseResult<usize> {
        self.number(0..=last, what)
            .map_err(|_| Expected::UpTo(what, last))
    }

    /// Consumes the next word and returns the value that `choices` pairs with it, or fails with
    /// `expected`.
    pub fn choice<T: Copy>(
        &mut self,
        choices: &[(&str, T)],
        expected: &'static str,
    ) -> ParseResult<T> {
        let word = self.0.next();
        let found = choices.iter().find(|(name, _)| Some(*name) == word);
        found.map(|(_, value)| *value).ok_or(expected.into())
    }

    /// Consumes a word `at=N` and returns N, which selects the Nth event from now and is at least
    /// 1.
    pub fn at(&mut self) -> ParseResult<usize> {
        let count = self.0.next().and_then(|word| word.strip_prefix("at="));
        count
            .and_then(|count| number(count, 1..=usize::MAX))
            .ok_or("at=N, from 1 on".into())
    }

    /// Consumes the next word only if it equals `word`, and returns whether it did.
    pub fn accept(&mut self, word: &str) -> bool {
        let found = self.0.clone().next() == Some(word);
        if found {
            self.0.next();
        }
        found
    }

    /// Returns whether all words have been consumed.
    pub fn is_empty(&self) -> bool {
        self.0.clone().next().is_none()
    }

    /// Checks that all words have been consumed.
    pub fn end(&self) -> ParseResult {
        self.is_empty().then_some(()).ok_or("fewer words".into())
    }

    /// Parses the final argument with `read`, and fails if any word follows it.
    pub fn last<T>(&mut self, read: impl FnOnce(&mut Self) -> ParseResult<T>) -> ParseResult<T> {
        let value = read(self)?;
        self.end().map(|()| value)
    }
}
