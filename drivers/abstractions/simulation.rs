// SPDX-License-Identifier: GPL-2.0

//! What only a simulator needs. It is built only with one, and is public under other paths.

pub mod chip;
pub mod controller;
pub mod file;
mod tether;
mod worker;
