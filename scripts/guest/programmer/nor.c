// SPDX-License-Identifier: GPL-2.0
/*
 * An ordinary SPI NOR chip, Winbond's W25X05, with as much of its command set as flashrom needs.
 * flashrom knows no NexFlash part, so this chip is what lets it test the programmers' models. The
 * chip is never busy, and ignores commands that it does not know.
 */
#include "../rig.h"

#include <sys/mman.h>

#include "chip.h"

enum {
	NOR_SIZE = 64 * 1024,
	NOR_PAGE = 256,
	/* An opcode and an address of three bytes. */
	HEADER = 4,
	STATUS_WRITE_ENABLED = 0x02,
	UNDRIVEN = 0xff,
};

enum opcode {
	PAGE_PROGRAM = 0x02,
	READ = 0x03,
	WRITE_DISABLE = 0x04,
	READ_STATUS = 0x05,
	WRITE_ENABLE = 0x06,
	ERASE_4K = 0x20,
	ERASE_32K = 0x52,
	READ_JEDEC_ID = 0x9f,
	ERASE_64K = 0xd8,
};

static const uint8_t jedec_id[] = { 0xef, 0x30, 0x10 };

static uint8_t *array;
static bool write_enabled;

/* What the chip has received since chip select fell. */
static struct {
	size_t count;
	uint8_t opcode;
	uint32_t address;
	/* The bits that Page Program will clear. */
	uint8_t zeros[NOR_PAGE];
} command;

static uint8_t exchange_byte(uint8_t input)
{
	size_t position = command.count++;

	if (position == 0) {
		command.opcode = input;
		return UNDRIVEN;
	}
	if (command.opcode == READ_JEDEC_ID)
		return position <= sizeof(jedec_id) ? jedec_id[position - 1] : UNDRIVEN;
	if (command.opcode == READ_STATUS)
		return write_enabled ? STATUS_WRITE_ENABLED : 0;

	if (position < HEADER)
		command.address = (command.address << 8 | input) % NOR_SIZE;
	else if (command.opcode == READ)
		return array[(command.address + position - HEADER) % NOR_SIZE];
	else if (command.opcode == PAGE_PROGRAM)
		command.zeros[(command.address + position - HEADER) % NOR_PAGE] = ~input;
	return UNDRIVEN;
}

static void program_page(void)
{
	uint8_t *page = array + command.address / NOR_PAGE * NOR_PAGE;

	if (!write_enabled || command.count <= HEADER)
		return;
	for (size_t i = 0; i < NOR_PAGE; i++)
		page[i] &= ~command.zeros[i];
	write_enabled = false;
}

static void erase_block(size_t size)
{
	if (!write_enabled || command.count != HEADER)
		return;
	memset(array + command.address / size * size, 0xff, size);
	write_enabled = false;
}

/* A command that changes the chip takes effect when chip select rises, if its length is right. */
static void end_command(void)
{
	switch (command.opcode) {
	case WRITE_ENABLE:
	case WRITE_DISABLE:
		if (command.count == 1)
			write_enabled = command.opcode == WRITE_ENABLE;
		break;
	case PAGE_PROGRAM:
		program_page();
		break;
	case ERASE_4K:
		erase_block(4 * 1024);
		break;
	case ERASE_32K:
		erase_block(32 * 1024);
		break;
	case ERASE_64K:
		erase_block(64 * 1024);
		break;
	}
	memset(&command, 0, sizeof(command));
}

static void transfer(struct spi_timing timing, uint8_t *bytes, size_t length,
		     enum after_transfer after)
{
	(void)timing;
	for (size_t i = 0; i < length; i++)
		bytes[i] = exchange_byte(bytes[i]);
	if (after == DESELECT)
		end_command();
}

const struct chip *nor_open(const char *path)
{
	static const struct chip chip = { transfer };
	int file = must(open(path, O_RDWR));

	if (lseek(file, 0, SEEK_END) != NOR_SIZE)
		die("%s must have %d bytes", path, NOR_SIZE);
	array = mmap(NULL, NOR_SIZE, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
	if (array == MAP_FAILED)
		die("cannot map %s: %m", path);
	return &chip;
}
