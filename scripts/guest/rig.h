/* SPDX-License-Identifier: GPL-2.0 */
/* Helpers with which the C test programs reach the driver, the simulator and the file systems. */
#ifndef RIG_H
#define RIG_H

#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif
#include <errno.h>
#include <fcntl.h>
#include <mtd/mtd-user.h>
#include <mtd/ubi-user.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mount.h>
#include <time.h>
#include <unistd.h>

#define MTD "/dev/mtd0"
#define MTD_CLASS "/sys/class/mtd/mtd0/"

/* A board from scripts/config: a node that identifies it, and its debugfs and sysfs names. */
struct rig {
	const char *node, *sim, *driver, *chip;
};

static inline const struct rig *rig(void)
{
	static const struct rig rigs[] = {
		{ "/proc/device-tree/nxs-sim", "nx25f-sim/nxs@0", "platform/drivers/nx26f",
		  "nxs-bus:flash@0" },
		{ "/proc/device-tree/card-sim", "series2-sim/card-sim", "platform/drivers/series2",
		  "card-sim:card" },
		{ NULL, "nx25f-sim/spi-sim", "spi/drivers/nx25f", "spi0.0" },
	};
	static const struct rig *known;
	int error = errno;

	if (!known)
		for (known = rigs; known->node && access(known->node, F_OK);)
			known++;
	errno = error;
	return known;
}

#define is_two_wire() (!!strstr(rig()->driver, "nx26f"))
#define is_card() (!!strstr(rig()->driver, "series2"))

/* Formats a path into a static buffer, which is valid until the same call site runs again. */
#define PATH(...) ({					\
	static char path_[128];				\
							\
	snprintf(path_, sizeof(path_), __VA_ARGS__);	\
	path_;						\
})

/* The paths of the simulator's files, of the driver's, and of the chip's attributes. */
#define SIM(name) PATH("/sys/kernel/debug/%s/" name, rig()->sim)
#define DRIVER(name) PATH("/sys/bus/%s/" name, rig()->driver)
#define ATTRIBUTE(name) \
	PATH("/sys/bus/%s/%s%s/" name, rig()->driver, CHIP, strrchr(rig()->driver, '/'))
#define CHIP (rig()->chip)

enum {
	PAGE = 512,
	/* Upper bounds over all parts, for the sizes of arrays. */
	MAX_OOB = 24,
	MAX_BLOCK_PAGES = 32,
	MAX_BLOCKS = 64,
};

#define COUNT(array) (sizeof(array) / sizeof(*(array)))

#define die(...) \
	(fflush(stdout), fprintf(stderr, "FAILED: " __VA_ARGS__), fputc('\n', stderr), exit(1))

/* Returns the result of a system call, and ends the test if the call fails. */
#define must(call) ({							\
	__auto_type result_ = (call);					\
									\
	if (result_ < 0)						\
		die("%s:%d: %s: %m", __FILE_NAME__, __LINE__, #call);	\
	result_;							\
})

static inline double now_us(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * 1e6 + now.tv_nsec / 1e3;
}

/* Returns a pseudo-random number below `limit`. The generator is SplitMix64, as in noise.c. */
static inline uint64_t draw(uint64_t *state, uint64_t limit)
{
	uint64_t bits = *state += 0x9e3779b97f4a7c15;

	bits = (bits ^ bits >> 30) * 0xbf58476d1ce4e5b9;
	bits = (bits ^ bits >> 27) * 0x94d049bb133111eb;
	return (bits ^ bits >> 31) % limit;
}

static inline void draw_bytes(uint64_t *state, uint8_t *bytes, size_t length)
{
	for (size_t done = 0; done < length; done += sizeof(uint64_t)) {
		uint64_t bits = draw(state, UINT64_MAX);

		memcpy(bytes + done, &bits, length - done < sizeof(bits) ? length - done : sizeof(bits));
	}
}

/* Writes to a control file. Returns -1, with errno, if the kernel refuses. */
static inline int put(const char *path, const char *text)
{
	int file = must(open(path, O_WRONLY));
	int result = write(file, text, strlen(text));

	close(file);
	return result < 0 ? -1 : 0;
}

/* Returns the first 4 KiB of a text file, in a buffer that is valid until the next call. */
static inline char *get(const char *path)
{
	static char text[4096];
	int file = must(open(path, O_RDONLY));

	text[must(read(file, text, sizeof(text) - 1))] = 0;
	close(file);
	return text;
}

/* The number that follows `label` in a text file. */
static inline long number_after(const char *path, const char *label)
{
	char *found = strstr(get(path), label);

	if (!found)
		die("%s has no '%s'", path, label);
	return strtol(found + strlen(label), NULL, 0);
}

/* The sizes of /dev/mtd0, which must use the packed map. */
struct geometry {
	int oob, free_oob, page_sectors, sector, block, blocks;
};

/* Returns the cached sizes of /dev/mtd0. The driver must be bound at the first call. */
static inline const struct geometry *geometry(void)
{
	static struct geometry known;

	if (known.blocks)
		return &known;
	known.oob = atoi(get(MTD_CLASS "oobsize"));
	known.free_oob = atoi(get(MTD_CLASS "oobavail"));
	known.block = atoi(get(MTD_CLASS "erasesize"));
	known.blocks = atoi(get(MTD_CLASS "size")) / known.block;
	/* A sector has 536 bytes, or 264. */
	known.page_sectors = known.oob == MAX_OOB ? 1 : 2;
	known.sector = (PAGE + known.oob) / known.page_sectors;
	if (known.oob > MAX_OOB || known.block > MAX_BLOCK_PAGES * PAGE || known.blocks > MAX_BLOCKS)
		die(MTD " is not in the packed map, or has too many blocks");
	return &known;
}

#define OOB (geometry()->oob)
#define SECTOR (geometry()->sector)
#define PAGE_SECTORS (geometry()->page_sectors)
#define BLOCK (geometry()->block)
#define BLOCK_PAGES (BLOCK / PAGE)
#define BLOCKS (geometry()->blocks)

#define sim_counter(name) number_after(SIM("counters"), "\n" name ":")

/* Sends the simulator one of the commands in Documentation/simulator-commands.rst. */
__attribute__((format(printf, 1, 2))) static inline void sim(const char *format, ...)
{
	char command[256];
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(command, sizeof(command), format, arguments);
	va_end(arguments);
	if (put(SIM("control"), command))
		die("the simulator refused '%s'", command);
}

/* Reads or writes the simulator's file `name`, "array" or "dis", bypassing the driver. */
#define backdoor(call, name, bytes, length, offset) ({			\
	int file_ = must(open(SIM(name), O_RDWR));			\
									\
	if (call(file_, bytes, length, offset) != (ssize_t)(length))	\
		die("cannot reach the simulator's " name);		\
	close(file_);							\
})

static inline int bind_driver(void)
{
	return put(DRIVER("bind"), CHIP);
}

static inline int unbind_driver(void)
{
	return put(DRIVER("unbind"), CHIP);
}

static inline int erase(int mtd, uint64_t start, uint64_t length)
{
	return ioctl(mtd, MEMERASE64, &(struct erase_info_user64){ start, length });
}

static inline int mark_bad(int mtd, uint64_t block)
{
	return ioctl(mtd, MEMSETBADBLOCK, &(uint64_t){ block * BLOCK });
}

/* Returns a mask in which bit N is set if block N is bad. */
static inline uint64_t bad_blocks(int mtd)
{
	uint64_t bad = 0;

	for (int block = 0; block < BLOCKS; block++)
		if (must(ioctl(mtd, MEMGETBADBLOCK, &(uint64_t){ block * BLOCK })))
			bad |= 1ULL << block;
	return bad;
}

static inline int ubi_control(unsigned long command, void *argument)
{
	int control = must(open("/dev/ubi_ctrl", O_RDONLY));
	int result = ioctl(control, command, argument);

	close(control);
	return result;
}

static inline int attach_ubi(void)
{
	return ubi_control(UBI_IOCATT, &(struct ubi_attach_req){ .ubi_num = 0, .mtd_num = 0 });
}

static inline int detach_ubi(void)
{
	return ubi_control(UBI_IOCDET, &(int32_t){ 0 });
}

/* Mounts /mnt. `type` is "jffs2", or "ubifs", for which UBI must be attached already. */
static inline int mount_fs(const char *type)
{
	return mount(strcmp(type, "ubifs") ? "mtd0" : "ubi0:data", "/mnt", type, 0, NULL);
}

static inline void format_fs(const char *type)
{
	char command[128];

	snprintf(command, sizeof(command), "sh -ec '. /tests/lib/common.sh; format_fs %s'", type);
	if (system(command))
		die("cannot format the chip for %s", type);
}

#endif
