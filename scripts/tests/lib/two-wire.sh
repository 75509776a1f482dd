# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=busybox
# On the board of scripts/config/two-wire.dtsi, the helpers start at its first chip.

use_board nxs@0 >/dev/null
