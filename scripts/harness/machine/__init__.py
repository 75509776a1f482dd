# SPDX-License-Identifier: GPL-2.0
"""The test machine: its board, its user space and QEMU."""
