# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=busybox
# Points the helpers at the first chip of the board in scripts/config/two-wire.dtsi.

use_board nxs@0 >/dev/null
