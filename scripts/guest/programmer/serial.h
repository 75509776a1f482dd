/* SPDX-License-Identifier: GPL-2.0 */
/* The programmer's end of a serial link. */
#ifndef SERIAL_H
#define SERIAL_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct serial_link {
	/* The UART's speed. With 0 the link is USB: any speed works, and bytes take no time. */
	uint32_t baud;
	/*
	 * For how long the board ignores the link after the port has been opened, which resets it.
	 * 0 for a board that is not reset.
	 */
	uint32_t boot_ms;
};

/* Creates the port, and `path` as a symbolic link to it. */
void serial_create(const char *path, struct serial_link link);
/* Waits for `length` bytes. Returns false if the board has been reset before they were complete. */
bool serial_receive(uint8_t *bytes, size_t length);
/* Returns when the last of `bytes` has reached the client. */
void serial_send(const uint8_t *bytes, size_t length);
/* Returns the number of bytes that have arrived and have not been received yet. */
size_t serial_backlog(void);
/* Returns how often the port has been opened. */
unsigned int serial_sessions(void);

#endif
