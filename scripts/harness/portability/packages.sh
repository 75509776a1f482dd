# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# packages.sh RELEASE STEP
#
# Runs in a Debian system that has the image and the headers of the kernel RELEASE, but not its
# source. STEP names a function. packages.py has put the two packages into /mnt, a later version
# of the DKMS package into /mnt/upgrade, and some of Debian's packages into /mnt/later.
set -euo pipefail
# shellcheck source=scripts/tests/lib/assert.sh
. /mnt/assert.sh

release=$1
modules=/lib/modules/$release
metadata=/var/cache/nx25f-dkms/metadata

# run_apt ARGUMENT...: apt-get must succeed. Leaves what it printed in $output.
run_apt() {
	output=$(apt-get --yes --no-install-recommends "$@" 2>&1) ||
		fail "apt-get $*: $output $(tail -n 40 /var/lib/dkms/nx25f/*/build/make.log)"
}

# Prints the name of every file but the logs, and what depmod knows.
describe_system() {
	# In /tmp, find would list sort's own temporary file.
	find / \( -path /mnt -o -path /proc -o -path /var/log \) -prune -o -print | sort -T /mnt
	sort "$modules/modules.dep"
}

# Prints DKMS's name for the installed version of the package.
dkms_module() {
	echo "nx25f/$(dpkg-query -W -f '${Version}' nx25f-dkms)"
}

expect_no_modules() {
	expect_equal modules "$(find /lib/modules/ -path '*/updates/*')" ""
}

expect_modules() {
	expect_match "dkms status" "$(dkms status -k "$release" 2>&1)" '^nx25f/.*: installed$'
	expect_equal modules "$(find /lib/modules/ -path '*/updates/*' -type f | sort | xargs)" \
		"$(echo "$modules"/updates/dkms/{flash-abstractions,nx25f,series2-cs}.ko.xz)"
}

check_tools() {
	local tool

	for tool in nexflash sam9-boot; do
		expect_match "$tool --version" "$($tool --version)" "^$tool [0-9]"
		expect_match "$tool's man page" "$(zcat "/usr/share/man/man1/$tool-check.1.gz")" 'part|json'
		expect_output check bash -c ". /usr/share/bash-completion/completions/$tool
			COMP_WORDS=($tool che) COMP_CWORD=1
			\$(complete -p $tool | sed 's/.*-F \([^ ]*\).*/\1/') $tool che $tool
			echo \${COMPREPLY[*]}"
	done
	quietly grep 'idVendor' /usr/lib/udev/rules.d/60-nexflash.rules
}

# Without the kernel's source, the packages install and say what is missing. So does a kernel that
# arrives ahead of its source.
install_without_source() {
	local advice

	advice="apt install linux-source-7.3=$(dpkg-query -W -f '${Version}' "linux-headers-$release")"
	# DKMS makes one key for all of its modules, and keeps it.
	quietly dkms generate_mok
	describe_system >/mnt/before

	run_apt install /mnt/nx25f-*.deb
	[[ $output == *"$advice"* ]] || fail "no advice in: $output"
	check_tools
	output=$(dpkg-reconfigure "linux-headers-$release" 2>&1) || fail "$output"
	[[ $output == *"$advice"* ]] || fail "no advice in: $output"
	expect_no_modules
	run_apt purge nx25f-dkms nx25f-tools
}

install_with_source() {
	run_apt install /mnt/later/linux-source-*.deb /mnt/nx25f-*.deb
	expect_modules
	expect_output "DKMS module signing key" modinfo -k "$release" -F signer nx25f
}

install_unsupported_kernel() {
	local package names=()

	# These headers depend on their kernel's image, which would take minutes to install.
	output=$(dpkg --force-depends --install /mnt/later/unsupported/*.deb 2>&1) || fail "$output"
	expect_match "dpkg's output" "$output" 'holds Linux .*: use Linux 7.3'
	expect_modules
	for package in /mnt/later/unsupported/*.deb; do
		names+=("$(dpkg-deb --field "$package" Package)")
	done
	quietly dpkg --purge "${names[@]}"
}

# An upgrade replaces the modules. It keeps the metadata, so it needs no source.
upgrade_without_source() {
	local package=(/mnt/upgrade/*.deb)

	run_apt purge linux-source-7.3
	run_apt install "${package[0]}"
	expect_modules
	expect_equal "versions that DKMS knows" "$(dkms status | sed 's/[,:].*//')" \
		"nx25f/$(dpkg-deb --field "${package[0]}" Version)"
}

# Headers that arrive after the package get their modules through Debian's kernel hook.
configure_headers() {
	quietly dkms unbuild "$(dkms_module)" -k "$release"
	expect_no_modules
	quietly dpkg-reconfigure "linux-headers-$release"
	expect_modules
}

# The source's arrival installs the modules that are missing, and removes unused metadata.
reinstall_source() {
	quietly dkms uninstall "$(dkms_module)" -k "$release"
	expect_no_modules
	mkdir "$metadata/7.3.0-removed-1"
	run_apt install /mnt/later/linux-source-*.deb
	expect_modules
	expect_equal metadata "$(find $metadata -mindepth 1 -maxdepth 1 -type d | sed 's/-[0-9]*$//')" \
		"$metadata/$release"
}

remove_packages() {
	run_apt remove nx25f-dkms nx25f-tools
	expect_no_modules
	[ ! -e $metadata ] || fail "$metadata is left"
	run_apt purge nx25f-dkms linux-source-7.3
	describe_system | diff /mnt/before - || fail "the system's files differ from before"
}

"$2"
