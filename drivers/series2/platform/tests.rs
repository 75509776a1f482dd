// SPDX-License-Identifier: GPL-2.0

//! KUnit tests of the card driver's pure functions.

mod cis;
mod size_scan;
