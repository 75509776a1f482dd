// SPDX-License-Identifier: GPL-2.0

//! The KUnit suites.

mod commands;
mod fixture;
mod parts;
mod timing;
mod two_wire;
mod violations;
