// SPDX-License-Identifier: GPL-2.0
/* The serprog boards. Their figures come from the source of each firmware, not from a device. */
#include "../rig.h"

#include "serprog.h"

#define COMMON_COMMANDS \
	(1 << NOP | 1 << QUERY_VERSION | 1 << QUERY_COMMANDS | 1 << QUERY_NAME | \
	 1 << QUERY_SERIAL_BUFFER | 1 << QUERY_BUSES | 1 << SYNC_NOP | 1 << SET_BUS | \
	 1 << SPI_OPERATION | 1 << SET_CLOCK | 1 << SET_PIN_DRIVERS)

/* The size of the serial buffer that a board with flow control reports. */
#define FLOW_CONTROL 0xffff

static const struct serprog_board boards[] = {
	{
		.name = "arduino",
		.firmware = "frser-duino",
		/* Opening the port raises DTR, which starts the boot loader. */
		.link = { .baud = 115200, .boot_ms = 1000 },
		.commands = COMMON_COMMANDS | 1 << QUERY_MAX_SEND | 1 << QUERY_MAX_RECEIVE,
		.serial_buffer = 1020,
		.max_send = 1013,
		.max_receive = 23552,
		.min_hz = 125000,
		.max_hz = 8000000,
		.initial_hz = 8000000,
		.clock_steps = POWERS_OF_TWO,
		.filler = 0xff,
	},
	{
		.name = "pico",
		.firmware = "pico-serprog",
		.commands = COMMON_COMMANDS,
		.serial_buffer = FLOW_CONTROL,
		.max_send = 4096,
		.max_receive = SERPROG_MAX_LENGTH,
		/* The board goes slower still, but the simulator's SPI controller does not. */
		.min_hz = 1000,
		.max_hz = 31250000,
		.initial_hz = 1000000,
		.clock_steps = ANY_CLOCK,
		.filler = 0x00,
	},
	{
		.name = "blue-pill",
		.firmware = "stm32-vserprog",
		.commands = COMMON_COMMANDS,
		.serial_buffer = FLOW_CONTROL,
		.max_send = SERPROG_MAX_LENGTH,
		.max_receive = SERPROG_MAX_LENGTH,
		.min_hz = 281250,
		.max_hz = 36000000,
		.initial_hz = 9000000,
		.clock_steps = POWERS_OF_TWO,
		.filler = 0x00,
		/* The firmware passes each whole USB packet to the chip. */
		.overruns_spi_data = true,
	},
};

struct serprog_board serprog_board(const char *name)
{
	for (size_t i = 0; i < COUNT(boards); i++)
		if (!strcmp(boards[i].name, name))
			return boards[i];
	die("there is no board '%s'", name);
}

void serprog_limit_send(struct serprog_board *board, uint32_t length)
{
	board->max_send = length;
	board->commands |= 1 << QUERY_MAX_SEND;
}

void serprog_limit_receive(struct serprog_board *board, uint32_t length)
{
	board->max_receive = length;
	board->commands |= 1 << QUERY_MAX_RECEIVE;
}
