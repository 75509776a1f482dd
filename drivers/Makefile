# SPDX-License-Identifier: GPL-2.0
#
# One Makefile builds all crates: Kbuild cannot order Rust crates that
# lie in different directories.

# An external build has no Kconfig to ask. The command line can override these.
ifdef KBUILD_EXTMOD
CONFIG_MTD_FLASH_ABSTRACTIONS := m
CONFIG_MTD_NX25F := m
CONFIG_MTD_FLASH_SIMULATION := $(if $(filter m,$(CONFIG_MTD_NX25F_SIM) $(CONFIG_MTD_SERIES2_SIM) \
	$(CONFIG_MTD_SAMSUNG_NOR_SIM)),y)
endif

obj-$(CONFIG_MTD_FLASH_ABSTRACTIONS) += flash-abstractions.o
obj-$(CONFIG_MTD_NX25F) += nx25f.o
obj-$(CONFIG_MTD_NX26F) += nx26f.o
obj-$(CONFIG_MTD_NX25F_SIM) += nx25f-sim.o
obj-$(CONFIG_MTD_SERIES2) += series2.o
obj-$(CONFIG_MTD_SERIES2_CS) += series2-cs.o
obj-$(CONFIG_MTD_SERIES2_SIM) += series2-sim.o
obj-$(CONFIG_MTD_SAMSUNG_NOR) += samsung-nor.o
obj-$(CONFIG_MTD_SAMSUNG_NOR_SIM) += samsung-nor-sim.o

flash-abstractions-y := $(addprefix abstractions/,flash_abstractions.o shims.o exports.o)
flash-abstractions-$(CONFIG_MTD_FLASH_SIMULATION) += abstractions/simulation/shims.o

abstractions := $(obj)/abstractions

# An external build's options are not in the kernel's configuration.
rustflags-y += $(foreach option,CONFIG_MTD_FLASH_SIMULATION CONFIG_MTD_NX25F_KUNIT_TEST \
	CONFIG_MTD_SAMSUNG_NOR_IRREVERSIBLE,$(if $(filter y,$($(option))),--cfg $(option)))
ccflags-$(CONFIG_MTD_FLASH_SIMULATION) += -DWITH_SIMULATION

# When it optimises for size, rustc exports each instance of a generic function for other crates
# to use, and so must keep it even where it has inlined every call. Sharing also exports methods
# of unions such as MaybeUninit, for which gendwarfksyms finds no symbol version.
rustflags-y += -Zshare-generics=n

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
	linux/mtd/map.h linux/spi/spi.h mtd/mtd-abi.h linux/device-id/pcmcia.h pcmcia/ds.h pcmcia/ss.h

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
	--blocklist-function pcmcia_parse_tuple \
	--no-recursive-allowlist --allowlist-item 'flash_shim_.*|FLASH_SHIM_.*|nvmem_device|mtd_del_partition|unregister_reboot_notifier|config_t|tuple_t|cisdata_t' \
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

# A module links in its own copy of each library crate that it uses, so that it needs
# no other module than flash-abstractions. The libraries are mostly generic, and would
# be compiled into it in any case. -Cmetadata keeps the symbols of the copies apart.

with_abstractions := -L $(abstractions) --extern flash_abstractions

# $(call uses,FOLDER,CRATE,CRATES): CRATE is built after CRATES, and may name them.
define uses
$(obj)/$1/$2.o: $(patsubst %,$(obj)/$1/%.o,$3) $(abstractions)/flash_abstractions.o
RUSTFLAGS_$1/$2.o += $(with_abstractions) -L $(obj)/$1 $(addprefix --extern ,$3)
endef

# $(call copy,FOLDER,CRATE): builds the library CRATE for the module in FOLDER. A module's link drops
# no unused code. The threshold leaves each function of the library to be compiled by the crate that
# calls it, so that a function which nothing calls is left out.
define copy
$(obj)/$1/$2.o: $(src)/$(folder_$2)/$2.rs FORCE | flash_check_rustc
	+$$(call if_changed_rule,rustc_o_rs)
RUSTFLAGS_$1/$2.o += -Zcross-crate-inline-threshold=always
RUSTFLAGS_$1/$2.o += -Cmetadata=$1 --emit=metadata=$(obj)/$1/lib$2.rmeta
clean-files += $1/lib$2.rmeta
endef

# $(call rust_module,MODULE,FOLDER,LIBRARIES): the last of LIBRARIES may use the others
# and the abstractions. The others use only `core`.
rust_module = $(eval $1-y := $(patsubst %,$2/%.o,$(subst -,_,$1) $3)) \
	$(foreach crate,$3,$(eval $(call copy,$2,$(crate)))) \
	$(if $3,$(eval $(call uses,$2,$(lastword $3),$(filter-out $(lastword $3),$3)))) \
	$(eval $(call uses,$2,$(subst -,_,$1),$3))

folder_nexflash := nexflash/core
folder_nexflash_mtd := nexflash/mtd
folder_series2_card := series2/core
folder_sim_common := sim/common

$(call rust_module,nx25f,nexflash/nx25f,nexflash nexflash_mtd)
$(call rust_module,nx26f,nexflash/nx26f,nexflash nexflash_mtd)
$(call rust_module,series2,series2/platform,series2_card)
$(call rust_module,series2-cs,series2/pcmcia,series2_card)
$(call rust_module,samsung-nor,samsung-nor,)
$(call rust_module,nx25f-sim,sim/nexflash,sim_common)
$(call rust_module,series2-sim,sim/series2,sim_common)
$(call rust_module,samsung-nor-sim,sim/samsung-nor,sim_common)
