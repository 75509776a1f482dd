# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Downloads Debian packages and unpacks them into the cache. apt runs on a
# state directory of its own, so the host's packages never change and no
# privilege is needed.

readonly SUITE=trixie
readonly KEYRING=/usr/share/keyrings/debian-archive-keyring.gpg

# Prints the Debian mirror that the host uses.
debian_mirror() {
	local mirror=${DEBIAN_MIRROR:-}

	if [ -z "$mirror" ]; then
		# apt expands $(REPO_URI) and $(RELEASE) itself.
		# shellcheck disable=SC2016
		mirror=$(apt-get indextargets --no-release-info --format '$(RELEASE) $(REPO_URI)' |
			awk '$1 ~ /^(bookworm|trixie|stable|oldstable)$/ && $2 !~ /^cdrom:/ && !found {
				found = $2
			}
			$1 ~ /^(bookworm|trixie|stable|oldstable)-updates$/ { best = $2 }
			END { print best ? best : found }')
	fi
	[ -n "$mirror" ] ||
		die "apt's configuration names no Debian mirror: set DEBIAN_MIRROR to the URL of one"
	echo "$mirror"
}

# private_apt ARCH ARGUMENT...: runs apt-get with an empty package database in the cache.
private_apt() {
	local state=$CACHE/apt/$1 arch=$1
	shift
	apt-get -q -o Dir::State="$state" -o Dir::State::status="$state/status" \
		-o Dir::Cache="$state/cache" -o Dir::Log="$state" \
		-o Dir::Etc::SourceList="$state/sources.list" -o Dir::Etc::SourceParts=/dev/null \
		-o Dir::Etc::Preferences=/dev/null -o Dir::Etc::PreferencesParts=/dev/null \
		-o APT::Architecture="$arch" -o APT::Architectures="$arch" \
		-o APT::Default-Release= -o APT::Install-Recommends=false \
		-o APT::Sandbox::User="$(id -un)" -o Acquire::Languages=none -o Acquire::Retries=3 \
		-c "$state/no-hooks.conf" "$@"
}

# refresh_lists ARCH: downloads the package lists that private_apt uses.
refresh_lists() {
	local state=$CACHE/apt/$1 mirror

	command -v apt-get >/dev/null || die "apt-get is missing: the test machine needs Debian 12 or 13"
	mirror=$(debian_mirror)
	mkdir -p "$state/lists/partial" "$state/cache/archives/partial"
	: >"$state/status"
	printf '#clear APT::Update::%s;\n' Pre-Invoke Post-Invoke Post-Invoke-Success \
		>"$state/no-hooks.conf"
	cat >"$state/sources.list" <<-END
		deb [signed-by=$KEYRING] $mirror $SUITE main
		deb [signed-by=$KEYRING] $mirror $SUITE-backports main
		deb-src [signed-by=$KEYRING] $mirror $SUITE main
	END
	logged "cannot read Debian's $SUITE lists; is debian-archive-keyring up to date?" \
		private_apt "$1" update --error-on=any
}

# unpack_packages ARCH DIR PACKAGE...: unpacks the packages and their dependencies into DIR.
unpack_packages() {
	local arch=$1 dir=$2 archives=$CACHE/apt/$1/cache/archives
	shift 2

	refresh_lists "$arch"
	logged "Debian $SUITE does not serve a package that is needed" \
		private_apt "$arch" install --download-only --yes "$@"
	# An interrupted run may have left versions that the mirror has replaced since.
	private_apt "$arch" autoclean >/dev/null
	printf '%s\0' "$archives"/*.deb | xargs -0 -P "$(nproc)" -I{} dpkg-deb --extract {} "$dir"
	rm "$archives"/*.deb
}
