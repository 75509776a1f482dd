// SPDX-License-Identifier: GPL-2.0

//! The KUnit suites.

mod bench;
mod commands;
mod parts;
mod timing;
mod two_wire;
mod violations;
