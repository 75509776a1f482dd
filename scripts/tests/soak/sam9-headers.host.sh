# SPDX-License-Identifier: GPL-2.0
# Compares sam9-boot's header with mkimage's, for every ECC setting and every spare size.

EVERY_SPARE=1 cargo test --locked --quiet --manifest-path "$TESTS/../tools/Cargo.toml" \
	--package sam9-boot --test boot -- --nocapture mkimage
