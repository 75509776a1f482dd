# SPDX-License-Identifier: GPL-2.0
# LINUX_SRC takes a tree or a tarball of the right version, and names what is wrong with any other.
# shellcheck source=scripts/tests/lib/assert.sh
. "$TESTS/lib/assert.sh"

NX25F_CACHE=cache
# shellcheck source=scripts/host/steps.sh
. "$TESTS/../host/steps.sh"
# shellcheck source=scripts/host/packages.sh
. "$TESTS/../host/packages.sh"
# shellcheck source=scripts/host/linux.sh
. "$TESTS/../host/linux.sh"

chosen() {
	LINUX_SRC=$1 linux_source
}

mkdir linux-7.3
expect_failure 'LINUX_SRC=absent does not exist' chosen absent
expect_failure 'linux-7.3 holds no Linux source' chosen linux-7.3
printf 'VERSION = 7\nPATCHLEVEL = 30\n' >linux-7.3/Makefile
expect_failure 'holds Linux 7.30, not Linux 7.3' chosen linux-7.3
expect_failure 'Makefile is not a tarball' chosen linux-7.3/Makefile

cp "$NX25F_LINUX/Makefile" linux-7.3
expect_output "$(realpath linux-7.3)" chosen linux-7.3
tar -caf linux.tar.xz linux-7.3
rm -r linux-7.3
expect_same "$(chosen linux.tar.xz)/Makefile" "$NX25F_LINUX/Makefile"
