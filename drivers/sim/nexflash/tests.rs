// SPDX-License-Identifier: GPL-2.0

//! KUnit tests that check the simulated chips against the data sheet, without a driver.

mod commands;
mod fixture;
mod parts;
mod timing;
mod two_wire;
mod violations;
