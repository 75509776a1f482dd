# SPDX-License-Identifier: GPL-2.0
# Builds the three crates of release 2's nx25f, without its abstractions.

obj-m := nx25f.o
nx25f-y := nx25f/nx25f.o nexflash/nexflash.o nexflash-mtd/nexflash_mtd.o

RUSTFLAGS_nexflash/nexflash.o := --emit=metadata=$(obj)/libnexflash.rmeta
RUSTFLAGS_nexflash-mtd/nexflash_mtd.o := --emit=metadata=$(obj)/libnexflash_mtd.rmeta -L $(obj) --extern nexflash
RUSTFLAGS_nx25f/nx25f.o := -L $(obj) --extern nexflash --extern nexflash_mtd

$(obj)/nexflash-mtd/nexflash_mtd.o: $(obj)/nexflash/nexflash.o
$(obj)/nx25f/nx25f.o: $(obj)/nexflash-mtd/nexflash_mtd.o
