// SPDX-License-Identifier: GPL-2.0
/* Cuts the power under a file system, again and again. It overwrites /dev/mtd0. */
#include "board.h"
#include "files.h"
#include "formats.h"

#include <sched.h>

/* The latest page to be cut: after some blocks' worth, so that erases and commits are hit too. */
#define LATEST_PAGE 160
#define MARKED_BLOCK 20
/* In format 2, the upgrade starts over after this many cuts. */
#define UPGRADE_PERIOD 125

static struct board board;
static int wanted;

static void say_where(void)
{
	if (board.cuts < wanted)
		fprintf(stderr, "after cut %d\n", board.cuts);
}

static uint64_t bad_now(void)
{
	int mtd = must(open(MTD, O_RDONLY));
	uint64_t bad = is_card() ? 0 : bad_blocks(mtd);

	close(mtd);
	return bad;
}

/* If the environment has SAVE_CHIPS=PREFIX, copies the torn chip's array to PREFIX-CUT.chip. */
static void save_chip(void)
{
	char command[256];

	if (!getenv("SAVE_CHIPS"))
		return;
	snprintf(command, sizeof(command), "cat %s >\"$SAVE_CHIPS-%d.chip\"", SIM("array"),
		 board.cuts);
	if (system(command))
		die("cannot save the chip");
}

int main(int argc, char **argv)
{
	int mtd, in_mount = 0, in_upgrade = 0, files = 0;
	uint64_t random, bad;
	bool upgrading;

	if (argc != 5 || atoi(argv[3]) <= 0)
		die("usage: powercut ubifs|jffs2 SEED CUTS blackout|cut");
	board.fault = argv[4];
	board.type = argv[1];
	random = atoi(argv[2]);
	wanted = atoi(argv[3]);
	atexit(say_where);
	sim("seed %s", argv[2]);

	/*
	 * JFFS2 loses an append, cut or no cut, if its collector preempts the writer: see
	 * Documentation/reliability.rst. This way the collector runs only while we sleep.
	 */
	if (!is_ubifs(&board) && !getenv("PREEMPTIBLE"))
		must(sched_setscheduler(0, SCHED_FIFO | SCHED_RESET_ON_FORK, &(struct sched_param){ 1 }));

	mtd = must(open(MTD, O_RDWR));
	if (!is_card())
		must(mark_bad(mtd, MARKED_BLOCK));
	close(mtd);
	bad = bad_now();
	upgrading = !is_card() && is_upgrading();
	format_fs(board.type);
	/* The first mount is UBIFS's mkfs, which is not meant to survive a cut. */
	if (is_ubifs(&board) && (attach_ubi() || mount_fs(board.type) || umount("/mnt") || detach_ubi()))
		die("cannot create the file system: %m");

	for (;; board.cuts++) {
		if (bad_now() != bad)
			die("the bad blocks were %#lx, and are %#lx", bad, bad_now());
		if (board.cuts == wanted)
			break;
		if (upgrading && board.cuts % UPGRADE_PERIOD == UPGRADE_PERIOD / 5)
			downgrade(bad);
		if (start(&board, &random)) {
			files += verify(&board);
			plan_cut(&board, &random, LATEST_PAGE);
			work(&board, &random);
		} else {
			in_mount++;
		}
		reboot_board(&board);
		save_chip();
		in_upgrade += upgrading && is_mixed(bad);
	}
	if (is_ubifs(&board))
		must(attach_ubi());
	must(mount_fs(board.type));
	files += verify(&board);
	if (sim_counter("faults") != board.cuts)
		die("the simulator has made %ld cuts, not %d", sim_counter("faults"), board.cuts);
	if (upgrading && wanted > UPGRADE_PERIOD / 2 && !in_upgrade)
		die("no cut has hit the upgrade");
	printf("%s, seed %s: %d cuts, %d in a mount, %d in an upgrade; %d files whole, %d revived\n",
	       board.type, argv[2], board.cuts, in_mount, in_upgrade, files, revived);
	return 0;
}
