# SPDX-License-Identifier: GPL-2.0
# Runs the host tests of sam9-boot, which are in scripts/tools/sam9-boot/tests.

cargo test --locked --quiet --manifest-path "$TESTS/../tools/Cargo.toml" --package sam9-boot \
	--test boot --test socs
