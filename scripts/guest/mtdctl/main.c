// SPDX-License-Identifier: GPL-2.0
/*
 * Makes one MTD system call from the command line. Unlike mtd-utils, it passes
 * its arguments on unchecked, and prints the name of the errno that comes back.
 */
#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "mtdctl.h"

static const struct command {
	const char *name;
	command_fn *run;
	int access, min_args, max_args;
	const char *help;
} commands[] = {
	{ "read", do_read, O_RDONLY, 4, 6,
	  "MODE OFFSET LENGTH OOBLENGTH [DATA [OOB]]   MEMREAD" },
	{ "write", do_write, O_RDWR, 4, 6,
	  "MODE OFFSET LENGTH OOBLENGTH [DATA [OOB]]   MEMWRITE" },
	{ "readoob", do_readoob, O_RDONLY, 3, 4,
	  "place|raw OFFSET LENGTH [OOB]               MEMREADOOB64" },
	{ "writeoob", do_writeoob, O_RDWR, 3, 4,
	  "place|raw OFFSET LENGTH [OOB]               MEMWRITEOOB64" },
	{ "pread", do_pread, O_RDONLY, 2, 3, "OFFSET LENGTH [DATA]" },
	{ "pwrite", do_pwrite, O_RDWR, 2, 3, "OFFSET LENGTH [DATA]" },
	{ "erase", do_erase, O_RDWR, 2, 2, "OFFSET LENGTH" },
	{ "lock", do_lock, O_RDWR, 2, 2, "OFFSET LENGTH" },
	{ "unlock", do_unlock, O_RDWR, 2, 2, "OFFSET LENGTH" },
	{ "islocked", do_islocked, O_RDONLY, 2, 2, "OFFSET LENGTH: prints 0 or 1" },
	{ "isbad", do_isbad, O_RDONLY, 1, 1, "OFFSET: prints 0 or 1" },
	{ "markbad", do_markbad, O_RDWR, 1, 1, "OFFSET" },
	{ "badblocks", do_badblocks, O_RDONLY, 0, 0, "prints the bad blocks' numbers" },
	{ "stats", do_stats, O_RDONLY, 0, 0, "prints the ECC statistics" },
	{ "layout", do_layout, O_RDONLY, 0, 0, "prints the free and the ECC bytes of the OOB" },
	{ "partition", do_partition, O_RDWR, 3, 3, "NAME OFFSET LENGTH: adds one" },
	{ "delpartition", do_delpartition, O_RDWR, 1, 1, "N: deletes the partition mtdN" },
	{ 0 }
};

void misuse(const char *what, const char *why)
{
	fprintf(stderr, "mtdctl: %s: %s\n", what, why);
	exit(2);
}

uint64_t number(const char *text)
{
	uint64_t value;
	char *end;

	errno = 0;
	value = strtoull(text, &end, 0);
	if (errno || end == text || *end)
		misuse(text, "not a 64-bit number");
	return value;
}

uint32_t number32(const char *text)
{
	uint64_t value = number(text);

	if (value > UINT32_MAX)
		misuse(text, "this ioctl takes 32 bits");
	return value;
}

static int usage(void)
{
	fputs("usage: mtdctl DEVICE COMMAND [ARGUMENT...]\n\n", stderr);
	for (const struct command *command = commands; command->name; command++)
		fprintf(stderr, "  %-10s%s\n", command->name, command->help);
	fputs("\nDEVICE is - for one that is open as the standard input.\n"
	      "MODE is place, auto, raw or a number. DATA and OOB are files, or - for none.\n"
	      "What a file to write lacks is FFh. A refusal prints \"mtdctl: COMMAND: ERRNO\"\n"
	      "and exits with 1.\n", stderr);
	return 2;
}

int main(int argc, char **argv)
{
	const struct command *command = commands;
	int device;

	if (argc < 3)
		return usage();
	while (command->name && strcmp(command->name, argv[2]))
		command++;
	if (!command->name || argc - 3 < command->min_args || argc - 3 > command->max_args)
		return usage();

	device = strcmp(argv[1], "-") ? open(argv[1], command->access) : 0;
	if (device < 0 || command->run(device, argv + 3) < 0) {
		const char *name = strerrorname_np(errno);

		fprintf(stderr, "mtdctl: %s: %s\n", device < 0 ? "open" : command->name,
			name ? name : strerror(errno));
		return 1;
	}
	return 0;
}
