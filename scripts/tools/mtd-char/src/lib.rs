// SPDX-License-Identifier: GPL-2.0

//! Safe raw access to NAND flash through `/dev/mtdN`. Only Linux has such devices, so on another
//! system none can be opened.

#[cfg(target_os = "linux")]
mod linux;
#[cfg(not(target_os = "linux"))]
mod unsupported;

#[cfg(target_os = "linux")]
pub use linux::Nand;
#[cfg(not(target_os = "linux"))]
pub use unsupported::Nand;
