// SPDX-License-Identifier: GPL-2.0

//! Recognises erased flash.

/// Returns whether all `bytes` are FFh, as in erased flash.
pub fn is_blank(bytes: &[u8]) -> bool {
    bytes.iter().all(|&byte| byte == 0xff)
}
