// SPDX-License-Identifier: GPL-2.0
/* The commands that move data and OOB bytes. */
#include <errno.h>
#include <mtd/mtd-user.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "mtdctl.h"

/* The buffers' size, twice an NX25F080A's. The kernel refuses or shortens a longer request. */
#define CAPACITY (2 << 20)

static uint8_t data[CAPACITY], oob[CAPACITY];

static FILE *open_file(const char *path, const char *mode)
{
	FILE *file;

	if (!path || !strcmp(path, "-"))
		return NULL;
	file = fopen(path, mode);
	if (!file)
		misuse(path, strerror(errno));
	return file;
}

static void load(uint8_t *buffer, uint64_t length, const char *path)
{
	size_t wanted = length < CAPACITY ? length : CAPACITY;
	FILE *file = open_file(path, "r");

	memset(buffer, 0xff, wanted);
	if (!file)
		return;
	if (fread(buffer, 1, wanted, file) < wanted && ferror(file))
		misuse(path, strerror(errno));
	fclose(file);
}

/* Saves what a read returned, even a failed one, and leaves errno unchanged for the caller. */
static void save(const uint8_t *buffer, uint64_t length, const char *path)
{
	int error = errno;
	FILE *file = open_file(path, "w");

	if (length > CAPACITY)
		length = 0;
	if (file && (fwrite(buffer, 1, length, file) < length || fclose(file)))
		misuse(path, strerror(errno));
	errno = error;
}

static uint8_t mode(const char *name)
{
	if (!strcmp(name, "place"))
		return MTD_OPS_PLACE_OOB;
	if (!strcmp(name, "auto"))
		return MTD_OPS_AUTO_OOB;
	if (!strcmp(name, "raw"))
		return MTD_OPS_RAW;
	return number(name);
}

/* MEMREAD and MEMWRITE take the same arguments in different structures. */
#define REQUEST(args) {							\
	.mode = mode((args)[0]),					\
	.start = number((args)[1]),					\
	.len = number((args)[2]),					\
	.ooblen = number((args)[3]),					\
	.usr_data = number((args)[2]) ? (uintptr_t)data : 0,		\
	.usr_oob = number((args)[3]) ? (uintptr_t)oob : 0,		\
}

int do_read(int device, char **args)
{
	struct mtd_read_req request = REQUEST(args);
	int result = ioctl(device, MEMREAD, &request);
	int error = errno;

	save(data, request.len, args[4]);
	save(oob, request.ooblen, args[4] ? args[5] : NULL);
	printf("length=%llu ooblength=%llu corrected=%u failed=%u max=%u\n",
	       request.len, request.ooblen, request.ecc_stats.corrected_bitflips,
	       request.ecc_stats.uncorrectable_errors, request.ecc_stats.max_bitflips);
	errno = error;
	/* EUCLEAN is a success: the data is right, and the line printed above counts the flips. */
	return result < 0 && error == EUCLEAN ? 0 : result;
}

int do_write(int device, char **args)
{
	struct mtd_write_req request = REQUEST(args);

	load(data, request.len, args[4]);
	load(oob, request.ooblen, args[4] ? args[5] : NULL);
	return ioctl(device, MEMWRITE, &request);
}

static int oob_ioctl(int device, unsigned long command, char **args)
{
	struct mtd_oob_buf64 request = {
		.start = number(args[1]),
		.length = number32(args[2]),
		.usr_ptr = (uintptr_t)oob,
	};

	if (mode(args[0]) == MTD_OPS_AUTO_OOB)
		misuse(args[0], "only read and write have this mode");
	if (mode(args[0]) == MTD_OPS_RAW && ioctl(device, MTDFILEMODE, MTD_FILE_MODE_RAW) < 0)
		return -1;
	return ioctl(device, command, &request) < 0 ? -1 : (int)request.length;
}

int do_readoob(int device, char **args)
{
	int length = oob_ioctl(device, MEMREADOOB64, args);

	if (length >= 0)
		save(oob, length, args[3]);
	return length;
}

int do_writeoob(int device, char **args)
{
	load(oob, number(args[2]), args[3]);
	return oob_ioctl(device, MEMWRITEOOB64, args);
}

static int report_length(ssize_t length)
{
	return length < 0 ? -1 : printf("length=%zd\n", length);
}

int do_pread(int device, char **args)
{
	ssize_t length = pread(device, data, number(args[1]), number(args[0]));

	if (length >= 0)
		save(data, length, args[2]);
	return report_length(length);
}

int do_pwrite(int device, char **args)
{
	load(data, number(args[1]), args[2]);
	return report_length(pwrite(device, data, number(args[1]), number(args[0])));
}
