# SPDX-License-Identifier: GPL-2.0
# The core's property tests, which need no kernel: see drivers/nexflash/core/tests.

cargo test --locked --quiet --manifest-path "$TESTS/../tools/Cargo.toml" --package nexflash-core
