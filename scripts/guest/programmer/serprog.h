/* SPDX-License-Identifier: GPL-2.0 */
/* The model of a serprog programmer. */
#ifndef SERPROG_H
#define SERPROG_H

#include "chip.h"
#include "serial.h"

/* Lengths have 24 bits. */
#define SERPROG_MAX_LENGTH 0xffffff

enum serprog_opcode {
	NOP = 0x00,
	QUERY_VERSION = 0x01,
	QUERY_COMMANDS = 0x02,
	QUERY_NAME = 0x03,
	QUERY_SERIAL_BUFFER = 0x04,
	QUERY_BUSES = 0x05,
	QUERY_MAX_SEND = 0x08,
	SYNC_NOP = 0x10,
	QUERY_MAX_RECEIVE = 0x11,
	SET_BUS = 0x12,
	SPI_OPERATION = 0x13,
	SET_CLOCK = 0x14,
	SET_PIN_DRIVERS = 0x15,
};

/* The clocks that a board has between its slowest and its fastest. */
enum clock_steps { ANY_CLOCK, POWERS_OF_TWO };

/* A board with its firmware. */
struct serprog_board {
	const char *name;
	/* The answer to QUERY_NAME. */
	char firmware[16];
	struct serial_link link;
	/* Bit N is set if the firmware has the command with opcode N. */
	uint32_t commands;
	/* How many bytes the client may send ahead of the command that is running. */
	uint16_t serial_buffer;
	/* The limits of one SPI operation. They hold even if the firmware cannot report them. */
	uint32_t max_send, max_receive;
	uint32_t min_hz, max_hz, initial_hz;
	enum clock_steps clock_steps;
	/* What the board sends to the chip while it receives. */
	uint8_t filler;
	/* Whether the firmware takes bytes that follow an SPI operation at once for its data. */
	bool overruns_spi_data;
};

/* Returns the board with this name, or ends the program. */
struct serprog_board serprog_board(const char *name);
/* These two set a limit, and give the firmware the command that reports it. */
void serprog_limit_send(struct serprog_board *board, uint32_t length);
void serprog_limit_receive(struct serprog_board *board, uint32_t length);

/* Serves clients on a new serial port, to which `port` becomes a symbolic link. */
_Noreturn void serprog_run(const struct serprog_board *board, const char *port,
			   const struct chip *chip);

#endif
