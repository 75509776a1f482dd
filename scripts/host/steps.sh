# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Set-up steps that run once, and that an interruption cannot leave half done.

CACHE=$(realpath -m "${NX25F_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/nx25f}")
readonly CACHE

die() {
	echo "error: $*" >&2
	exit 1
}

# logged MESSAGE COMMAND...: runs COMMAND silently. If it fails, shows its last lines and dies
# with MESSAGE.
logged() {
	local message=$1 output
	shift
	output=$("$@" 2>&1) || {
		tail -n 20 <<<"$output" >&2
		die "$message"
	}
}

# step NAME RECIPE DESCRIPTION FUNCTION
#
# Calls FUNCTION to fill a temporary directory, and then renames that to $CACHE/NAME.
# RECIPE is a text that describes the inputs. The step is skipped if $CACHE/NAME
# exists and was made from the same RECIPE.
step() {
	local dir=$CACHE/$1 recipe=$2 description=$3 fill=$4

	[ "$(cat "$dir/.recipe" 2>/dev/null)" != "$recipe" ] || return 0
	mkdir -p "$CACHE"
	(
		flock 9
		[ "$(cat "$dir/.recipe" 2>/dev/null)" != "$recipe" ] || exit 0
		echo "  SETUP   $description" >&2
		rm -rf "$dir.partial" "$dir.old"
		mkdir -p "$dir.partial"
		"$fill" "$dir.partial" </dev/null >&2
		echo "$recipe" >"$dir.partial/.recipe"
		[ ! -e "$dir" ] || mv "$dir" "$dir.old"
		mv "$dir.partial" "$dir"
		rm -rf "$dir.old"
	) 9>"$CACHE/setup.lock"
}
