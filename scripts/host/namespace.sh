# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Mounts the toolchain over /usr, for one command.

# Prints the options with which unshare(1) gives this user a mount namespace.
namespace_options() {
	if unshare --mount true 2>/dev/null; then
		echo --mount
	elif unshare --map-root-user --mount true 2>/dev/null; then
		echo --map-root-user --mount
	else
		die "cannot make a mount namespace for the toolchain: allow user namespaces
(sysctl kernel.unprivileged_userns_clone=1), or give the container CAP_SYS_ADMIN"
	fi
}

# enter_toolchain COMMAND...: replaces this shell with COMMAND, in a mount namespace where the
# toolchain is /usr. The folders in NX25F_KEEP, which that mount would hide, stay visible.
enter_toolchain() {
	local options checkout

	[ -z "${NX25F_TOOLCHAIN:-}" ] || exec "$@"
	options=$(namespace_options)
	checkout=$(realpath "${BASH_SOURCE[0]%/*}/../..")
	export NX25F_TOOLCHAIN=$CACHE/toolchain NX25F_KEEP
	NX25F_KEEP=$(printf '%s\n' /usr/local /usr/src/* "$checkout" "$CACHE" "${NX25F_LINUX:-}" |
		grep '^/usr/')
	# shellcheck disable=SC2016,SC2086
	exec unshare $options /bin/sh -ec '
		echo "$NX25F_KEEP" | while read -r folder; do
			place=$NX25F_TOOLCHAIN$folder
			if [ -d "$folder" ] && mkdir -p "$place" && [ -z "$(ls -A "$place")" ]; then
				mount --rbind "$folder" "$place"
			fi
		done
		mount --rbind "$NX25F_TOOLCHAIN/usr" /usr
		PATH=/usr/bin:/usr/sbin exec "$@"' toolchain "$@"
}
