# SPDX-License-Identifier: GPL-2.0
"""scripts/bench: measures the drivers and nexflash, and prints each figure beside its limit."""
