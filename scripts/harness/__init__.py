# SPDX-License-Identifier: GPL-2.0
"""The programs behind scripts/vm and the Makefile. They run inside scripts/toolchain."""
