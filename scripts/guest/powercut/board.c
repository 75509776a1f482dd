// SPDX-License-Identifier: GPL-2.0
#include "board.h"

/* The latest page for a cut during recovery, which every fourth mount is at risk of. */
#define LATEST_IN_MOUNT 48

bool is_ubifs(const struct board *board)
{
	return !strcmp(board->type, "ubifs");
}

bool is_cut(const struct board *board)
{
	return sim_counter("faults") > board->cuts;
}

void plan_cut(const struct board *board, uint64_t *random, int pages)
{
	/* A card has a cycle for each word, among which its erases would be lost. */
	if (is_card() && !draw(random, 6))
		sim("%s erase at=1", board->fault);
	else
		sim("%s any at=%d", board->fault,
		    1 + (int)draw(random, pages * (is_card() ? PAGE / 8 : PAGE_SECTORS)));
}

bool start(const struct board *board, uint64_t *random)
{
	bool mounted;
	int error;

	if (!draw(random, 4))
		plan_cut(board, random, LATEST_IN_MOUNT);
	mounted = !(is_ubifs(board) && attach_ubi()) && !mount_fs(board->type);
	error = errno;
	if (is_cut(board))
		return false;
	if (!mounted)
		die("%s does not mount: %s", board->type, strerror(error));
	sim("disarm");
	/* One may just have struck. */
	return !is_cut(board);
}

void reboot_board(const struct board *board)
{
	if (umount("/mnt") && errno != EINVAL)
		die("cannot unmount: %m");
	if (is_ubifs(board) && detach_ubi() && errno != EINVAL)
		die("cannot detach: %m");
	must(unbind_driver());
	sim(strcmp(board->fault, "cut") ? "swap" : "power on");
	must(bind_driver());
}
