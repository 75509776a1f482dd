# SPDX-License-Identifier: GPL-2.0
# The property tests of the file-system library: see scripts/tools/flashfs/tests.

cargo test --locked --quiet --manifest-path "$TESTS/../tools/Cargo.toml" --package flashfs
