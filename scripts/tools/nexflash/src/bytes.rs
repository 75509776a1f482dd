// SPDX-License-Identifier: GPL-2.0

//! Predicates on the bytes of flash.

/// Whether `bytes` are all FFh.
pub fn is_erased(bytes: &[u8]) -> bool {
    bytes.iter().all(|&byte| byte == 0xff)
}
