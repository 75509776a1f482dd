// SPDX-License-Identifier: GPL-2.0

//! The KUnit suites. They test the core as Kbuild compiles it, with the kernel's BCH library.

mod commands;
mod dis;
mod format;
mod map;
mod protection;
mod random;
mod request;
