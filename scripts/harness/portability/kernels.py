# SPDX-License-Identifier: GPL-2.0
"""The kernels for make portability, each with the smallest configuration that its check needs."""

from dataclasses import replace

from ..kernel import Kernel
from . import graft

MINIMAL = ("minimal.config", "nx25f.config")
SIMULATOR = (*MINIMAL, "simulator.config")
LINKED = ("vmlinux", "modules")

X86_CLANG = Kernel("x86-clang", MINIMAL, ("ARCH=x86_64", "LLVM=-19"), LINKED)
X86_GCC = Kernel("x86-gcc", SIMULATOR, ("ARCH=x86_64",), LINKED)
ARM = Kernel(
    "arm", (*SIMULATOR, "arm.config"), ("ARCH=arm", "LLVM=-19"), ("zImage", "modules"), graft.TREE
)
# These two reuse the build folders of the kernels above, so that little is compiled twice.
X86_PARALLEL = replace(X86_GCC, fragments=("minimal.config", "simulator.config"))
ARM_BUILT_IN = replace(ARM, fragments=(*ARM.fragments, "built-in.config"))
