// SPDX-License-Identifier: GPL-2.0

//! What the model tests allow a read of a page to return.

/// The data of an erased page.
pub const BLANK: [u8; 512] = [0xff; 512];

/// The results that a read of one page may have. There are several after a power cut.
#[derive(Clone)]
pub struct Promise {
    contents: Vec<Vec<u8>>,
    /// Whether the page may be reported as uncorrectable.
    pub may_fail: bool,
    /// For a page without a valid ECC, the data that a raw read must return.
    pub raw: Option<Vec<u8>>,
    /// Whether a raw write has kept the OOB bytes of a sector that a power cut left half written,
    /// so that the page may look like a half-written erase marker.
    pub has_torn_oob: bool,
}

impl Promise {
    pub fn exactly(data: &[u8], may_fail: bool) -> Self {
        Self {
            contents: vec![data.to_vec()],
            may_fail,
            raw: None,
            has_torn_oob: false,
        }
    }

    /// The expected result for a page that was stored without a valid ECC.
    pub fn raw(data: &[u8]) -> Self {
        Self {
            contents: Vec::new(),
            may_fail: true,
            raw: Some(data.to_vec()),
            has_torn_oob: false,
        }
    }

    /// Whether the page may be, or look like, a sector that a power cut has torn.
    pub fn may_look_torn(&self) -> bool {
        self.may_fail && self.raw.is_none() || self.has_torn_oob
    }

    pub fn allows(&self, data: &[u8]) -> bool {
        self.contents.iter().any(|content| content == data)
    }

    pub fn allow(&mut self, data: &[u8]) {
        if !self.allows(data) {
            self.contents.push(data.to_vec());
        }
    }

    /// Adds the read results that `other` allows to those that this value allows.
    pub fn merge(&mut self, other: &Self) {
        other.contents.iter().for_each(|data| self.allow(data));
        self.may_fail |= other.may_fail;
        self.has_torn_oob |= other.has_torn_oob;
        self.raw.take_if(|raw| other.raw.as_ref() != Some(raw));
    }
}
