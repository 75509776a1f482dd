// SPDX-License-Identifier: GPL-2.0
/*
 * A server for version 1 of flashrom's Serial Flasher Protocol, serprog, with the commands of a
 * programmer that has only SPI. A request is an opcode and its parameters. The answer is ACK and
 * the results, or NAK. Numbers have their lowest byte first.
 */
#include "../rig.h"

#include <sys/param.h>

#include "monitor.h"
#include "serprog.h"

enum {
	ACK = 0x06,
	NAK = 0x15,
	VERSION = 1,
	BUS_SPI = 0x08,
	COMMAND_MAP_SIZE = 32,
	MAX_PARAMETERS = 6,
};

static const uint8_t parameter_sizes[UINT8_MAX + 1] = {
	[SET_BUS] = 1,
	[SPI_OPERATION] = 6,
	[SET_CLOCK] = 4,
	[SET_PIN_DRIVERS] = 1,
};

/* How far a client has come in the start-up sequence that the specification demands. */
enum progress { KNOWS_NOTHING, KNOWS_VERSION, KNOWS_COMMANDS };

static const struct serprog_board *board;
static const struct chip *chip;
static enum progress progress;

static uint32_t little_endian(const uint8_t *bytes, size_t size)
{
	uint32_t value = 0;

	while (size--)
		value = value << 8 | bytes[size];
	return value;
}

static void refuse(void)
{
	serial_send(&(uint8_t){ NAK }, 1);
}

/* Sends ACK, and then `value` as a number of `size` bytes. */
static void answer(uint32_t value, size_t size)
{
	uint8_t bytes[1 + COMMAND_MAP_SIZE] = { ACK };

	for (size_t i = 1; value; i++, value >>= 8)
		bytes[i] = value;
	serial_send(bytes, 1 + size);
}

/* Answers whatever arrives with random bytes, for ever. */
static _Noreturn void talk_nonsense(void)
{
	for (;;) {
		uint8_t bytes[16];

		make_nonsense(bytes, sizeof(bytes));
		serial_send(bytes, sizeof(bytes));
		do
			serial_receive(bytes, 1);
		while (serial_backlog());
	}
}

static bool is_spi_operation_allowed(uint32_t send, uint32_t receive)
{
	if (send > board->max_send)
		violation("13h sends %u bytes, but the limit is %u", send, board->max_send);
	else if (receive > board->max_receive)
		violation("13h receives %u bytes, but the limit is %u", receive,
			  board->max_receive);
	else if (!counters->driving)
		violation("13h while the pin drivers are off");
	else if (board->overruns_spi_data && serial_backlog())
		violation("more bytes follow 13h at once, which %s would send to the chip",
			  board->firmware);
	else
		return true;
	return false;
}

/*
 * Runs one SPI command in `bytes`, which has room for what is sent and what is received, and a
 * spare byte before both. A fault strikes when the chip has had the command, half way through the
 * answer, so that the client cannot tell whether a write has happened.
 */
static void exchange(uint8_t *bytes, uint32_t send, uint32_t receive)
{
	/* The specification promises no pause between chip select and the clock. */
	struct spi_timing timing = { .hz = counters->clock, .select_us = 0 };
	enum fault fault = begin_exchange();
	uint8_t *response = bytes + send - 1;

	memset(bytes + send, board->filler, receive);
	chip->transfer(timing, bytes, send + receive, DESELECT);
	if (fault == FAULT_NONSENSE)
		talk_nonsense();
	response[0] = ACK;
	serial_send(response, fault == FAULT_NONE ? 1 + receive : (1 + receive) / 2);
	halt_on(fault);
}

static void spi_operation(uint32_t send, uint32_t receive)
{
	static uint8_t buffer[1 + 2 * SERPROG_MAX_LENGTH];

	if (!serial_receive(buffer + 1, send))
		return;
	if (is_spi_operation_allowed(send, receive))
		exchange(buffer + 1, send, receive);
	else
		refuse();
}

/* Returns the board's fastest clock that is not above `hz`, or else its slowest. */
static uint32_t nearest_clock(uint32_t hz)
{
	uint32_t clock = board->max_hz;

	if (board->clock_steps == ANY_CLOCK)
		return MAX(MIN(hz, board->max_hz), board->min_hz);
	while (clock > hz && clock / 2 >= board->min_hz)
		clock /= 2;
	return clock;
}

static void set_clock(uint32_t hz)
{
	if (!hz) {
		violation("14h with the reserved clock 0");
		return refuse();
	}
	counters->clock = nearest_clock(hz);
	answer(counters->clock, 4);
}

static void run_command(enum serprog_opcode opcode, const uint8_t *parameters)
{
	switch (opcode) {
	case NOP:
		return answer(0, 0);
	case SYNC_NOP:
		return serial_send((uint8_t[]){ NAK, ACK }, 2);
	case QUERY_VERSION:
		progress = MAX(progress, KNOWS_VERSION);
		return answer(VERSION, 2);
	case QUERY_COMMANDS:
		progress = KNOWS_COMMANDS;
		return answer(board->commands, COMMAND_MAP_SIZE);
	case QUERY_NAME:
		answer(0, 0);
		return serial_send((const uint8_t *)board->firmware, sizeof(board->firmware));
	case QUERY_SERIAL_BUFFER:
		return answer(board->serial_buffer, 2);
	case QUERY_BUSES:
		return answer(BUS_SPI, 1);
	case QUERY_MAX_SEND:
		return answer(board->max_send, 3);
	case QUERY_MAX_RECEIVE:
		return answer(board->max_receive, 3);
	case SET_BUS:
		return parameters[0] & BUS_SPI ? answer(0, 0) : refuse();
	case SPI_OPERATION:
		return spi_operation(little_endian(parameters, 3), little_endian(parameters + 3, 3));
	case SET_CLOCK:
		return set_clock(little_endian(parameters, 4));
	case SET_PIN_DRIVERS:
		counters->driving = parameters[0] != 0;
		return answer(0, 0);
	}
}

/* Reports an opcode that the client sends before it can know that the firmware has it. */
static void check_order(uint8_t opcode)
{
	if (opcode == NOP || opcode == SYNC_NOP || opcode == QUERY_VERSION)
		return;
	if (progress == KNOWS_NOTHING)
		violation("%02Xh before 01h has given the protocol's version", opcode);
	else if (progress == KNOWS_VERSION && opcode != QUERY_COMMANDS)
		violation("%02Xh before 02h has listed the commands", opcode);
}

static void serve_request(uint8_t opcode)
{
	uint8_t parameters[MAX_PARAMETERS];

	if (opcode >= 32 || !(board->commands >> opcode & 1)) {
		violation("%02Xh is not a command of %s", opcode, board->firmware);
		return refuse();
	}
	check_order(opcode);
	if (serial_receive(parameters, parameter_sizes[opcode]))
		run_command(opcode, parameters);
	if (serial_backlog() > board->serial_buffer)
		violation("the client is more than the serial buffer's %u bytes ahead",
			  board->serial_buffer);
}

static void reset_board(void)
{
	counters->clock = board->initial_hz;
	counters->driving = true;
}

void serprog_run(const struct serprog_board *the_board, const char *port,
		 const struct chip *the_chip)
{
	unsigned int session = 0;

	board = the_board;
	chip = the_chip;
	reset_board();
	serial_create(port, board->link);
	for (;;) {
		uint8_t opcode;

		if (!serial_receive(&opcode, 1))
			continue;
		/* A board that is not reset keeps the clock and the pins of its last client. */
		if (session != serial_sessions()) {
			session = serial_sessions();
			progress = KNOWS_NOTHING;
			if (board->link.boot_ms)
				reset_board();
		}
		serve_request(opcode);
	}
}
