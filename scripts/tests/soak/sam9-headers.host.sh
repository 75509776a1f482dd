# SPDX-License-Identifier: GPL-2.0
# Every kind of ECC for every spare size, against mkimage.

EVERY_SPARE=1 cargo test --locked --quiet --manifest-path "$TESTS/../tools/Cargo.toml" \
	--package sam9-boot --test boot -- --nocapture mkimage
