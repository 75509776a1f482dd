# SPDX-License-Identifier: GPL-2.0
#
# One Makefile builds all three crates: Kbuild cannot order Rust crates that
# lie in different directories.

# An external build has no Kconfig to ask.
ifdef KBUILD_EXTMOD
CONFIG_MTD_NX25F := m
endif

obj-$(CONFIG_MTD_NX25F) += flash-abstractions.o nx25f.o
obj-$(CONFIG_MTD_NX25F_SIM) += nx25f-sim.o

flash-abstractions-y := $(addprefix abstractions/,flash_abstractions.o shims.o exports.o)
nx25f-y := nx25f/nx25f.o
nx25f-sim-y := nx25f-sim/nx25f_sim.o

abstractions := $(obj)/abstractions

# An external build's options are not in the kernel's configuration.
rustflags-y += $(foreach option,CONFIG_MTD_NX25F_SIM CONFIG_MTD_NX25F_KUNIT_TEST,\
	$(if $($(option)),--cfg $(option)))
ccflags-$(if $(CONFIG_MTD_NX25F_SIM),y) += -DWITH_PROVIDERS

# Bindings, for the headers that the kernel crate leaves out. Types from any
# other header are the kernel crate's.

bindgen_headers := linux/bch.h linux/device-id/spi.h linux/gpio/consumer.h linux/irq_sim.h linux/mtd/mtd.h \
	linux/spi/spi.h mtd/mtd-abi.h

# libclang does not know all of GCC's options. These decide the layout of types.
bindgen_target_arm := arm-linux-gnueabi
bindgen_target_arm64 := aarch64-linux-gnu
bindgen_target_x86 := x86_64-linux-gnu
bindgen_gcc_flags = --target=$(bindgen_target_$(SRCARCH)) -Wp,-MMD,$(depfile) $(NOSTDINC_FLAGS) \
	$(LINUXINCLUDE) -include $(srctree)/include/linux/compiler_types.h \
	$(filter -D% -std=% -O% -fms-% -fshort-wchar -funsigned-char -m%-endian,$(c_flags))

quiet_cmd_flash_bindgen = BINDGEN $@
      cmd_flash_bindgen = $(BINDGEN) $< -o $@ --rust-target 1.85 --use-core --ctypes-prefix ffi \
	--with-derive-default --no-debug '.*' --no-layout-tests --no-doc-comments \
	--no-recursive-allowlist --allowlist-item 'flash_shim_.*|FLASH_SHIM_.*|nvmem_device|mtd_del_partition' \
	$(foreach header,$(bindgen_headers),--allowlist-file '.*/$(header)') -- \
	$(if $(CONFIG_CC_IS_CLANG),$(filter-out $(CC_FLAGS_LTO),$(c_flags)),$(bindgen_gcc_flags)) \
	-w -fno-builtin -D__BINDGEN__

$(abstractions)/bindings_generated.rs: $(src)/abstractions/shims.h FORCE
	$(call if_changed_dep,flash_bindgen)

# The abstractions, as a module that exports its Rust symbols.

$(abstractions)/flash_abstractions.o: $(abstractions)/bindings_generated.rs
$(abstractions)/flash_abstractions.o: export FLASH_BINDINGS := $(abspath $(abstractions)/bindings_generated.rs)
RUSTFLAGS_abstractions/flash_abstractions.o += --emit=metadata=$(abstractions)/libflash_abstractions.rmeta

quiet_cmd_flash_exports = EXPORTS $@
      cmd_flash_exports = $(NM) --defined-only --extern-only --format=just-symbols $< | \
	sed -n '/__module_init/!s/^_R.*/EXPORT_RUST(&);/p' > $@

$(abstractions)/exports_generated.h: $(abstractions)/flash_abstractions.o FORCE
	$(call if_changed,flash_exports)

$(abstractions)/exports.o: $(abstractions)/exports_generated.h
CFLAGS_abstractions/exports.o += -I $(abstractions)

targets += abstractions/bindings_generated.rs abstractions/exports_generated.h
clean-files += abstractions/libflash_abstractions.rmeta

# Their users.

$(addprefix $(obj)/,$(nx25f-y) $(nx25f-sim-y)): $(abstractions)/flash_abstractions.o
RUSTFLAGS_nx25f/nx25f.o += -L $(abstractions) --extern flash_abstractions
RUSTFLAGS_nx25f-sim/nx25f_sim.o += -L $(abstractions) --extern flash_abstractions
