// SPDX-License-Identifier: GPL-2.0

//! The words of a line that is written to a control file.

use core::{ops::RangeInclusive, str::SplitAsciiWhitespace};

use kernel::fmt;

/// What the line should have had.
pub enum Expected {
    /// A description.
    Text(&'static str),
    /// What a number stands for, and the greatest that it may be.
    UpTo(&'static str, usize),
}

/// A value, or else what was expected.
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

/// Decimal, or hexadecimal after `0x`.
pub fn number(word: &str, range: RangeInclusive<usize>) -> Option<usize> {
    let number = match word.strip_prefix("0x") {
        Some(digits) => usize::from_str_radix(digits, 16),
        None => word.parse(),
    };
    number.ok().filter(|number| range.contains(number))
}

/// The rest of a line.
#[derive(Clone)]
pub struct Words<'a>(SplitAsciiWhitespace<'a>);

impl<'a> Words<'a> {
    /// All of `line`.
    pub fn new(line: &'a str) -> Self {
        Self(line.split_ascii_whitespace())
    }

    /// The next word.
    pub fn word(&mut self) -> Option<&'a str> {
        self.0.next()
    }

    /// The next word, as a number within `range`.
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

    /// A number from 0 to `last`.
    pub fn up_to(&mut self, last: usize, what: &'static str) -> ParseResult<usize> {
        self.number(0..=last, what)
            .map_err(|_| Expected::UpTo(what, last))
    }

    /// What the next word stands for.
    pub fn choice<T: Copy>(
        &mut self,
        choices: &[(&str, T)],
        expected: &'static str,
    ) -> ParseResult<T> {
        let word = self.0.next();
        let found = choices.iter().find(|(name, _)| Some(*name) == word);
        found.map(|(_, value)| *value).ok_or(expected.into())
    }

    /// `at=N`, for the Nth event from now.
    pub fn at(&mut self) -> ParseResult<usize> {
        let count = self.0.next().and_then(|word| word.strip_prefix("at="));
        count
            .and_then(|count| number(count, 1..=usize::MAX))
            .ok_or("at=N, from 1 on".into())
    }

    /// Takes the next word if it is `word`.
    pub fn accept(&mut self, word: &str) -> bool {
        let found = self.0.clone().next() == Some(word);
        if found {
            self.0.next();
        }
        found
    }

    /// Whether no word is left.
    pub fn is_empty(&self) -> bool {
        self.0.clone().next().is_none()
    }

    /// Fails if a word is left.
    pub fn end(&self) -> ParseResult {
        self.is_empty().then_some(()).ok_or("fewer words".into())
    }

    /// Reads the last argument.
    pub fn last<T>(&mut self, read: impl FnOnce(&mut Self) -> ParseResult<T>) -> ParseResult<T> {
        let value = read(self)?;
        self.end().map(|()| value)
    }
}
