// SPDX-License-Identifier: GPL-2.0
/* Cuts the power under a file system, again and again. It overwrites /dev/mtd0. */
#include "powercut.h"

#include <sched.h>

/* The latest cycle to be cut: after some blocks' worth, so that erases and commits are hit too. */
#define LATEST_CYCLE 160
/* The same for a cut during recovery, which every fourth mount is at risk of. */
#define LATEST_IN_MOUNT 48
#define MARKED_BLOCK 20

static const char *fault, *type;
static int cuts, wanted;

static void say_where(void)
{
	if (cuts < wanted)
		fprintf(stderr, "after cut %d\n", cuts);
}

bool is_cut(void)
{
	return sim_counter("faults") > cuts;
}

static uint64_t bad_now(void)
{
	int mtd = must(open(MTD, O_RDONLY));
	uint64_t bad = bad_blocks(mtd);

	close(mtd);
	return bad;
}

bool is_ubifs(void)
{
	return !strcmp(type, "ubifs");
}

/* Returns whether the power lasted. */
static bool start(uint64_t *random)
{
	bool mounted;
	int error;

	if (!draw(random, 4))
		sim("%s any at=%d", fault, 1 + (int)draw(random, LATEST_IN_MOUNT));
	mounted = !(is_ubifs() && attach_ubi()) && !mount_fs(type);
	error = errno;
	if (is_cut())
		return false;
	if (!mounted)
		die("%s does not mount: %s", type, strerror(error));
	return true;
}

/* Makes the kernel forget everything. Nothing reaches the torn chip meanwhile. */
static void reboot_board(void)
{
	if (umount("/mnt") && errno != EINVAL)
		die("cannot unmount: %m");
	if (is_ubifs() && detach_ubi() && errno != EINVAL)
		die("cannot detach: %m");
	must(unbind_driver());
	sim(strcmp(fault, "cut") ? "swap" : "power on");
	must(bind_driver());
}

/* Ends the risk of a cut, unless one has just struck. */
static bool make_safe(void)
{
	sim("disarm");
	return !is_cut();
}

int main(int argc, char **argv)
{
	int mtd, in_mount = 0, files = 0;
	uint64_t random, bad;

	if (argc != 5 || atoi(argv[3]) <= 0)
		die("usage: powercut ubifs|jffs2 SEED CUTS blackout|cut");
	fault = argv[4];
	type = argv[1];
	random = atoi(argv[2]);
	wanted = atoi(argv[3]);
	atexit(say_where);
	sim("seed %s", argv[2]);

	/*
	 * JFFS2 loses an append, cut or no cut, if its collector preempts the writer: see
	 * Documentation/reliability.rst. This way the collector runs only while we sleep.
	 */
	if (!is_ubifs() && !getenv("PREEMPTIBLE"))
		must(sched_setscheduler(0, SCHED_FIFO | SCHED_RESET_ON_FORK, &(struct sched_param){ 1 }));

	mtd = must(open(MTD, O_RDWR));
	must(mark_bad(mtd, MARKED_BLOCK));
	close(mtd);
	bad = bad_now();
	format_fs(type);
	/* The first mount is UBIFS's mkfs, which is not meant to survive a cut. */
	if (is_ubifs() && (attach_ubi() || mount_fs(type) || umount("/mnt") || detach_ubi()))
		die("cannot create the file system: %m");

	for (;; cuts++) {
		if (bad_now() != bad)
			die("the bad blocks were %#lx, and are %#lx", bad, bad_now());
		if (cuts == wanted)
			break;
		if (start(&random) && make_safe()) {
			files += verify();
			sim("%s any at=%d", fault, 1 + (int)draw(&random, LATEST_CYCLE));
			work(&random);
		} else {
			in_mount++;
		}
		reboot_board();
	}
	if (is_ubifs())
		must(attach_ubi());
	must(mount_fs(type));
	files += verify();
	if (sim_counter("faults") != cuts)
		die("the simulator has made %ld cuts, not %d", sim_counter("faults"), cuts);
	printf("%s, seed %s: %d cuts, %d of them in a mount; %d files whole, %d revived\n",
	       type, argv[2], cuts, in_mount, files, revived);
	return 0;
}
