# SPDX-License-Identifier: GPL-2.0
# The unit tests of nexflash: serprog's limits and faults, and the names of devices.

cargo test --locked --quiet --manifest-path "$TESTS/../tools/Cargo.toml" --package nexflash
