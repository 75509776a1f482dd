// SPDX-License-Identifier: GPL-2.0
/* The commands for erase blocks and for the device as a whole. */
#include <linux/blkpg.h>
#include <mtd/mtd-user.h>
#include <stdio.h>
#include <sys/ioctl.h>

#include "mtdctl.h"

static int print_answer(int answer)
{
	return answer < 0 ? answer : printf("%d\n", answer);
}

static int lock_ioctl(int device, unsigned long command, char **args)
{
	struct erase_info_user range = { number32(args[0]), number32(args[1]) };

	return ioctl(device, command, &range);
}

static int block_ioctl(int device, unsigned long command, uint64_t offset)
{
	return ioctl(device, command, &offset);
}

int do_erase(int device, char **args)
{
	struct erase_info_user64 range = { number(args[0]), number(args[1]) };

	return ioctl(device, MEMERASE64, &range);
}

int do_lock(int device, char **args)
{
	return lock_ioctl(device, MEMLOCK, args);
}

int do_unlock(int device, char **args)
{
	return lock_ioctl(device, MEMUNLOCK, args);
}

int do_islocked(int device, char **args)
{
	return print_answer(lock_ioctl(device, MEMISLOCKED, args));
}

int do_isbad(int device, char **args)
{
	return print_answer(block_ioctl(device, MEMGETBADBLOCK, number(args[0])));
}

int do_markbad(int device, char **args)
{
	return block_ioctl(device, MEMSETBADBLOCK, number(args[0]));
}

int do_badblocks(int device, char **args)
{
	const char *separator = "";
	struct mtd_info_user info;

	(void)args;
	if (ioctl(device, MEMGETINFO, &info) < 0)
		return -1;
	for (uint32_t offset = 0; offset < info.size; offset += info.erasesize) {
		int bad = block_ioctl(device, MEMGETBADBLOCK, offset);

		if (bad < 0)
			return bad;
		if (bad) {
			printf("%s%u", separator, offset / info.erasesize);
			separator = ",";
		}
	}
	return puts("");
}

int do_stats(int device, char **args)
{
	struct mtd_ecc_stats stats;

	(void)args;
	if (ioctl(device, ECCGETSTATS, &stats) < 0)
		return -1;
	return printf("corrected=%u failed=%u badblocks=%u bbtblocks=%u\n",
		      stats.corrected, stats.failed, stats.badblocks, stats.bbtblocks);
}

int do_layout(int device, char **args)
{
	struct nand_ecclayout_user layout;

	(void)args;
	if (ioctl(device, ECCGETLAYOUT, &layout) < 0)
		return -1;
	fputs("free", stdout);
	for (int i = 0; i < MTD_MAX_OOBFREE_ENTRIES; i++)
		for (uint32_t byte = 0; byte < layout.oobfree[i].length; byte++)
			printf(" %u", layout.oobfree[i].offset + byte);
	fputs("\necc", stdout);
	for (uint32_t i = 0; i < layout.eccbytes; i++)
		printf(" %u", layout.eccpos[i]);
	return puts("");
}

int do_partition(int device, char **args)
{
	struct blkpg_partition partition = { .start = number(args[1]), .length = number(args[2]) };
	struct blkpg_ioctl_arg request = {
		.op = BLKPG_ADD_PARTITION, .datalen = sizeof(partition), .data = &partition,
	};

	snprintf(partition.devname, sizeof(partition.devname), "%s", args[0]);
	return ioctl(device, BLKPG, &request);
}

int do_delpartition(int device, char **args)
{
	struct blkpg_partition partition = { .pno = number(args[0]) };
	struct blkpg_ioctl_arg request = {
		.op = BLKPG_DEL_PARTITION, .datalen = sizeof(partition), .data = &partition,
	};

	return ioctl(device, BLKPG, &request);
}
