# SPDX-License-Identifier: GPL-2.0

ifdef srctree

# Kbuild is reading this file: see Documentation/building.rst.
obj-y += drivers/

else

define help
On a simulated chip in QEMU. These targets download and build what they need:
  demo              store files on UBIFS and JFFS2, cycle the power, and read them back
  shell             open a shell on the test machine; scripts/vm --help has more options
  test              run the tests; T='NAME...' runs only those whose names match
  bench             measure the drivers' speed and memory use
  soak              cut the power thousands of times under each file system, and run
                    the slowest tests
  portability       build for ARM and x86-64, boot with the root file system on the chip,
                    test on Debian's kernel, and check the packages and the tools for other
                    systems; T='NAME...' picks checks

For Linux 7.3 with Rust, Debian's or your own. These use your toolchain and download nothing:
  modules           build nx25f, the driver for SPI chips. CONFIG_MTD_NX25F=n leaves it out.
                    CONFIG_MTD_NAME=m adds a module, where NAME is one of the drivers NX26F,
                    SERIES2, SERIES2_CS and SAMSUNG_NOR, or one of the simulators NX25F_SIM,
                    SERIES2_SIM and SAMSUNG_NOR_SIM
  modules_install   install the modules; give it the same options

The tools and packages. These targets build no kernel; deb and TOOLS_ARCH need Debian 12 or 13:
  tools             build the programs nexflash and sam9-boot in build/tools;
                    TOOLS_ARCH=arm or TOOLS_ARCH=arm64 builds static ones for an ARM board
  deb               build two Debian packages in build/deb: the tools, and the drivers for DKMS

For work on the source:
  lint              run the linters; T='NAME...' runs only those whose names match
  format            format the Rust and Python code
  htmldocs          build the manual in build/html
  rustdoc           build the crates' documentation in build/rustdoc
  rust-analyzer     write rust-project.json, which rust-analyzer needs in an editor
  dist              pack the last commit as nx25f-VERSION.tar.gz
  clean             remove build/ and the other files that make has left in this folder
  help              print this text

Variables:
  KDIR=DIR          your kernel's build folder (default: the running kernel's);
                    ARCH, LLVM, CROSS_COMPILE, INSTALL_MOD_PATH and MO work as in Kbuild
  KERNEL_SRC=DIR    Yocto's name for KDIR, which also makes "modules" the default target;
                    if DIR holds only the source, name the build folder with O=DIR
  LINUX_SRC=PATH    a Linux 7.3 tree or tarball for the test machine (default: Debian's)
  NX25F_CACHE=DIR   where downloads, kernels and Rust's metadata are kept
                    (default: ~/.cache/nx25f)
  DEBIAN_MIRROR=URL where Debian packages come from (default: the mirror that apt uses)
  LINUX_MIRROR=URL  where Linux comes from if Debian no longer has it (default: kernel.org)
endef

# Yocto names the kernel's source, its build folder in O, and no target.
yocto_source := $(or $(KERNEL_SRC),$(KERNEL_PATH))
.DEFAULT_GOAL := $(if $(yocto_source),modules,help)

KDIR ?= $(or $(yocto_source),/lib/modules/$(shell uname -r)/build)
MO ?= build/modules
# Kbuild ignores an O in the environment, but Yocto's devshell puts it there.
given_output := $(if $(or $(yocto_source),$(filter command,$(origin O))),$(O))
kernel_output = $(call path,$(or $(given_output),$(KDIR)))
# For scripts/check-kernel.
optional := NX25F_SIM NX26F SERIES2 SERIES2_CS SERIES2_SIM SAMSUNG_NOR SAMSUNG_NOR_SIM
set_to = $(strip $(foreach name,$2,$(if $(filter $1,$(CONFIG_MTD_$(name))),$(name))))
wanted = $(if $(call set_to,n,NX25F),,NX25F) $(call set_to,m,$(optional))
built_in = $(firstword $(call set_to,y,NX25F $(optional)))

harness := scripts/toolchain python3 -P -m harness
patterns = $(foreach pattern,$(T),'$(pattern)')
# Not every shell expands the tilde of "make KDIR=~/linux".
path = $(abspath $(patsubst ~/%,$(HOME)/%,$(1)))
ifdef NX25F_CACHE
override NX25F_CACHE := $(patsubst ~/%,$(HOME)/%,$(NX25F_CACHE))
export NX25F_CACHE
endif

.PHONY: help demo shell test bench soak portability tools deb modules modules_install
.PHONY: lint format htmldocs rustdoc rust-analyzer dist clean
.NOTPARALLEL:

help:
	@:$(info $(help))

demo:
	@scripts/demo/run --kernel auto

bench dist:
	@scripts/$@

soak:
	@scripts/soak
	@$(harness).testing soak/

tools:
	@scripts/tools/build $(TOOLS_ARCH)

deb:
	@$(harness).deb build/deb

shell:
	@scripts/vm --kernel auto

test:
	@$(harness).testing $(patterns)

portability: export NX25F_CROSS := armel
portability: export NX25F_WITH_DEBIAN_KERNEL := yes
lint portability:
	@$(harness).$@ $(patterns)

format htmldocs rustdoc rust-analyzer:
	@$(harness).develop $@

# $(call kbuild,SOURCE,OUTPUT): the start of a command that runs that kernel's Kbuild on drivers/.
kbuild = $(MAKE) --no-print-directory -C $1 O=$2 M='$(CURDIR)/drivers' MO='$(call path,$(MO))'
check_kernel = $(if $(built_in),$(error only a kernel tree can build a driver in: give \
	CONFIG_MTD_$(built_in)=m))scripts/check-kernel '$(kernel_output)' $(wanted)

# For Debian's headers, scripts/rust-metadata names a copy, which is both source and build folder.
modules:
	@$(check_kernel)
	+@source='$(call path,$(KDIR))' && output=$$(scripts/rust-metadata '$(kernel_output)') && \
	{ [ "$$output" = '$(kernel_output)' ] || source=$$output; } && \
	$(call kbuild,"$$source","$$output") $@
# Yocto packages the symbols that it finds here, for recipes that depend on these modules.
ifneq ($(yocto_source),)
	@cp '$(call path,$(MO))/Module.symvers' .
endif

# Installing needs no metadata, so root needs no cache of its own.
modules_install:
	@$(check_kernel)
	@release=$$(sed -n 's/.*UTS_RELEASE "\(.*\)"/\1/p' '$(kernel_output)/include/generated/utsrelease.h'); \
	grep -qsF "vermagic=$$release " '$(call path,$(MO))/flash-abstractions.ko' || { echo >&2 \
		"error: $(MO) has no modules for Linux $$release: run make modules with the same KDIR"; exit 1; }
	+@$(call kbuild,'$(call path,$(KDIR))','$(kernel_output)') $@

clean:
	rm -rf build Module.symvers rust-project.json nx25f-*.tar.gz

endif
