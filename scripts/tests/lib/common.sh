# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=busybox
# Every guest test sources this file. It loads the helpers, and changes to a new, empty directory.

# shellcheck source=scripts/tests/lib/assert.sh
. /tests/lib/assert.sh
# shellcheck source=scripts/tests/lib/bytes.sh
. /tests/lib/bytes.sh
# shellcheck source=scripts/tests/lib/geometry.sh
. /tests/lib/geometry.sh
# shellcheck source=scripts/tests/lib/driver.sh
. /tests/lib/driver.sh
# shellcheck source=scripts/tests/lib/simulator.sh
. /tests/lib/simulator.sh
# shellcheck source=scripts/tests/lib/spidev.sh
. /tests/lib/spidev.sh
# shellcheck source=scripts/tests/lib/model.sh
. /tests/lib/model.sh
# shellcheck source=scripts/tests/lib/filesystems.sh
. /tests/lib/filesystems.sh

read_geometry "$BOARD"
# shellcheck source=/dev/null
[ ! -e /proc/device-tree/nxs-sim ] || . /tests/lib/two-wire.sh
set -o pipefail
cd "$(mktemp -d)" || exit
