# SPDX-License-Identifier: GPL-2.0
"""make portability: the checks that each need a kernel or a download of their own."""
