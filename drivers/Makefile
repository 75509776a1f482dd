# SPDX-License-Identifier: GPL-2.0
#
# One Makefile builds all crates: Kbuild cannot order Rust crates that
# lie in different directories.

# An external build has no Kconfig to ask. The command line can override these.
ifdef KBUILD_EXTMOD
CONFIG_MTD_FLASH_ABSTRACTIONS := m
CONFIG_MTD_NX25F := m
endif

obj-$(CONFIG_MTD_FLASH_ABSTRACTIONS) += flash-abstractions.o
obj-$(CONFIG_MTD_NX25F) += nx25f.o
obj-$(CONFIG_MTD_NX26F) += nx26f.o
obj-$(CONFIG_MTD_NX25F_SIM) += nx25f-sim.o

flash-abstractions-y := $(addprefix abstractions/,flash_abstractions.o shims.o exports.o)
flash-abstractions-$(if $(CONFIG_MTD_NX25F_SIM),y) += abstractions/simulation/shims.o
nx25f-sim-y := nx25f-sim/nx25f_sim.o

abstractions := $(obj)/abstractions

# An external build's options are not in the kernel's configuration.
rustflags-y += $(foreach option,CONFIG_MTD_NX25F_SIM CONFIG_MTD_NX25F_KUNIT_TEST,\
	$(if $($(option)),--cfg $(option)))
ccflags-$(if $(CONFIG_MTD_NX25F_SIM),y) += -DWITH_SIMULATION

# Crate metadata can be read only by the very compiler that wrote it. With any
# other, rustc reports hundreds of errors that hide the cause.

rustc_version := $(shell $(RUSTC) --version 2>/dev/null)

define wrong_rustc
the kernel was built by "$(CONFIG_RUSTC_VERSION_TEXT)", but $(RUSTC) is \
$(if $(rustc_version),"$(rustc_version)",missing): \
set RUSTC to the kernel's compiler (with rustup, set RUSTUP_TOOLCHAIN)
endef

PHONY += flash_check_rustc
flash_check_rustc:
ifneq ($(rustc_version),$(CONFIG_RUSTC_VERSION_TEXT))
	$(error $(wrong_rustc))
endif
	@:

# Bindings, for the headers that the kernel crate leaves out. Types from any
# other header are the kernel crate's.

bindgen_headers := linux/bch.h linux/device-id/spi.h linux/gpio/consumer.h linux/irq_sim.h linux/mtd/mtd.h \
	linux/spi/spi.h mtd/mtd-abi.h

# libclang does not know all of GCC's options. These decide the layout of types.
bindgen_target_arm := arm-linux-gnueabi
bindgen_target_arm64 := aarch64-linux-gnu
bindgen_target_x86 := x86_64-linux-gnu
BINDGEN_TARGET ?= $(or $(bindgen_target_$(SRCARCH)),$(error no bindgen target is known for a \
	kernel that GCC built for $(SRCARCH): set BINDGEN_TARGET to clang's name for it, \
	as in the kernel's rust/Makefile, or build the kernel with LLVM=1))
bindgen_gcc_flags = --target=$(BINDGEN_TARGET) -Wp,-MMD,$(depfile) $(NOSTDINC_FLAGS) \
	$(LINUXINCLUDE) -include $(srctree)/include/linux/compiler_types.h \
	$(filter -D% -std=% -O% -fms-% -fshort-wchar -funsigned-char -m%-endian,$(c_flags))

quiet_cmd_flash_bindgen = BINDGEN $@
      cmd_flash_bindgen = $(BINDGEN) $< -o $@ --rust-target 1.85 --use-core --ctypes-prefix ffi \
	--with-derive-default --no-debug '.*' --no-layout-tests --no-doc-comments \
	--no-recursive-allowlist --allowlist-item 'flash_shim_.*|FLASH_SHIM_.*|nvmem_device|mtd_del_partition' \
	$(foreach header,$(bindgen_headers),--allowlist-file '.*/$(header)') -- \
	$(if $(CONFIG_CC_IS_CLANG),$(filter-out $(CC_FLAGS_LTO),$(c_flags)),$(bindgen_gcc_flags)) \
	-w -fno-builtin -D__BINDGEN__

$(abstractions)/bindings_generated.rs: $(src)/abstractions/shims.h FORCE | flash_check_rustc
	$(call if_changed_dep,flash_bindgen)

targets += abstractions/bindings_generated.rs

# Crates that other modules use.

# A pipe would hide nm's failure, and leave a module that exports nothing.
quiet_cmd_flash_exports = EXPORTS $@
      cmd_flash_exports = \
	symbols=$$($(NM) --defined-only --extern-only $<) && \
	printf '%s\n' "$$symbols" | sed -n '/__module_init/!s/.* \(_R.*\)/EXPORT_RUST(\1);/p' > $@ && \
	test -s $@ || { \
		echo >&2 "error: $(NM) cannot list the Rust symbols of $<:" \
			"set NM to an nm for $(SRCARCH), or give LLVM or CROSS_COMPILE as for the kernel"; \
		exit 1; \
	}

# $(call rust_library,FOLDER,CRATE): FOLDER/CRATE.o leaves its metadata for
# "-L FOLDER --extern CRATE", and FOLDER/exports.o exports its symbols. Their
# versions must come from the crate, since exports.c knows none of the types.
define rust_library
RUSTFLAGS_$1/$2.o += --emit=metadata=$(obj)/$1/lib$2.rmeta
CFLAGS_$1/exports.o += -I $(obj)/$1
targets += $1/exports_generated.h
clean-files += $1/lib$2.rmeta

$(obj)/$1/exports_generated.h: $(obj)/$1/$2.o FORCE
	$$(call if_changed,flash_exports)

$(obj)/$1/exports.o: $(obj)/$1/exports_generated.h
$(obj)/$1/exports.o: private cmd_gensymtypes_c = \
	sed 's/.*(\(.*\));/\1/' $(obj)/$1/exports_generated.h | $$(gendwarfksyms) $(obj)/$1/$2.o
endef

$(eval $(call rust_library,abstractions,flash_abstractions))
$(abstractions)/flash_abstractions.o: $(abstractions)/bindings_generated.rs
$(abstractions)/flash_abstractions.o: export FLASH_BINDINGS := $(abspath $(abstractions)/bindings_generated.rs)

# $(call driver,NAME): each driver has its own copy of the core and of the MTD
# front end, so that it needs no other module. They are mostly generic, and
# would be compiled into it in any case. -Cmetadata keeps the symbols apart.
define driver
$1-y := $(addprefix $1/,$1.o nexflash_mtd.o nexflash.o)
clean-files += $1/libnexflash.rmeta $1/libnexflash_mtd.rmeta

$(obj)/$1/nexflash.o: $(src)/nexflash/nexflash.rs FORCE | flash_check_rustc
	+$$(call if_changed_rule,rustc_o_rs)
RUSTFLAGS_$1/nexflash.o += -Cmetadata=$1 --emit=metadata=$(obj)/$1/libnexflash.rmeta

$(obj)/$1/nexflash_mtd.o: $(src)/nexflash-mtd/nexflash_mtd.rs $(obj)/$1/nexflash.o \
		$(abstractions)/flash_abstractions.o FORCE
	+$$(call if_changed_rule,rustc_o_rs)
RUSTFLAGS_$1/nexflash_mtd.o += -Cmetadata=$1 --emit=metadata=$(obj)/$1/libnexflash_mtd.rmeta \
	$(with_abstractions) -L $(obj)/$1 --extern nexflash

$(obj)/$1/$1.o: $(obj)/$1/nexflash_mtd.o
RUSTFLAGS_$1/$1.o += $(with_abstractions) -L $(obj)/$1 --extern nexflash --extern nexflash_mtd
endef

with_abstractions := -L $(abstractions) --extern flash_abstractions

$(eval $(call driver,nx25f))
$(eval $(call driver,nx26f))

$(obj)/nx25f-sim/nx25f_sim.o: $(abstractions)/flash_abstractions.o
RUSTFLAGS_nx25f-sim/nx25f_sim.o += $(with_abstractions)
