// SPDX-License-Identifier: GPL-2.0
/*
 * A serial link on a pseudo-terminal, which takes the time of a UART in both directions.
 *
 * A pseudo-terminal delivers bytes at once. So each byte from the client is queued with the time at
 * which its stop bit would arrive, and each part of an answer is held back until then. Whenever the
 * model waits, it goes on queueing, because the link is full duplex.
 */
#include "../rig.h"

#include <asm/termbits.h>
#include <poll.h>
#include <sys/param.h>
#include <sys/prctl.h>

#include "monitor.h"
#include "serial.h"

enum {
	/* A start bit, eight data bits and a stop bit. */
	BITS_PER_BYTE = 10,
	/* An answer reaches the client in parts of this size, as through a USB serial adapter. */
	USB_PACKET = 64,
	QUEUE_SIZE = 4096,
	/* The master gets no event when the port is opened, so a closed port is polled. */
	CLOSED_POLL_US = 10000,
	IDLE_POLL_US = 3600 * 1000 * 1000U,
};

static struct serial_link settings;
static int master;
static bool is_open;
static unsigned int sessions;

/* The bytes from the client. `head` and `tail` only grow, and are used modulo QUEUE_SIZE. */
static struct {
	uint8_t byte;
	double arrival_us;
} queue[QUEUE_SIZE];
static size_t head, tail;

/* Times on the clock of now_us(). */
static double boot_end_us, input_end_us, output_end_us;

static double byte_us(void)
{
	return settings.baud ? 1e6 * BITS_PER_BYTE / settings.baud : 0;
}

/* Returns whether the client has set the UART's speed. At any other, its bytes are lost. */
static bool has_matching_speed(void)
{
	struct termios2 port;

	if (!settings.baud)
		return true;
	must(ioctl(master, TCGETS2, &port));
	return port.c_ospeed == settings.baud;
}

static void queue_input(void)
{
	uint8_t bytes[QUEUE_SIZE];
	ssize_t count = read(master, bytes, QUEUE_SIZE - (tail - head));
	double now = now_us();

	if (count <= 0)
		return;
	counters->received += count;
	if (now < boot_end_us || !has_matching_speed())
		return;
	input_end_us = MAX(input_end_us, now);
	for (ssize_t i = 0; i < count; i++, tail++) {
		input_end_us += byte_us();
		queue[tail % QUEUE_SIZE].byte = bytes[i];
		queue[tail % QUEUE_SIZE].arrival_us = input_end_us;
	}
}

static void begin_session(void)
{
	sessions++;
	if (settings.boot_ms) {
		boot_end_us = now_us() + 1e3 * settings.boot_ms;
		head = tail;
	}
}

/* Waits up to `timeout_us` for input, and queues it. May return sooner. */
static void poll_port(double timeout_us)
{
	struct pollfd port = { master, tail - head < QUEUE_SIZE ? POLLIN : 0, 0 };
	uint64_t nanos = timeout_us * 1e3;
	struct timespec timeout = { nanos / 1000000000, nanos % 1000000000 };
	bool was_open = is_open;

	must(ppoll(&port, 1, was_open ? &timeout : &(struct timespec){}, NULL));
	is_open = !(port.revents & POLLHUP);
	if (is_open && !was_open)
		begin_session();
	if (port.revents & POLLIN)
		queue_input();
	else if (!is_open)
		usleep(MIN(timeout_us, CLOSED_POLL_US));
}

static void wait_until(double time_us)
{
	for (double left; (left = time_us - now_us()) > 0;)
		poll_port(left);
}

void serial_create(const char *path, struct serial_link link)
{
	settings = link;
	/* By default each sleep may last 50 us longer, which would count as the client's time. */
	must(prctl(PR_SET_TIMERSLACK, 1));
	master = must(posix_openpt(O_RDWR | O_NOCTTY));
	must(unlockpt(master));
	/* The master reports a closed port only after the port has been open once. */
	close(must(open(ptsname(master), O_RDWR | O_NOCTTY)));
	must(symlink(ptsname(master), path));
}

bool serial_receive(uint8_t *bytes, size_t length)
{
	unsigned int session = sessions;
	double arrival_us = 0;

	for (size_t i = 0; i < length; i++, head++) {
		while (head == tail)
			poll_port(IDLE_POLL_US);
		if (settings.boot_ms && sessions != session)
			return false;
		bytes[i] = queue[head % QUEUE_SIZE].byte;
		arrival_us = queue[head % QUEUE_SIZE].arrival_us;
	}
	wait_until(arrival_us);
	/*
	 * The answer starts now, and not after the SPI transfer: firmware clocks each byte while
	 * the UART is busy with its neighbour.
	 */
	output_end_us = MAX(output_end_us, arrival_us);
	return true;
}

void serial_send(const uint8_t *bytes, size_t length)
{
	unsigned int session = sessions;

	while (length) {
		size_t count = MIN(length, settings.baud ? USB_PACKET : length);

		output_end_us += count * byte_us();
		wait_until(output_end_us);
		if (!is_open || (settings.boot_ms && sessions != session))
			return;
		if (write(master, bytes, count) < 0)
			return;
		bytes += count;
		length -= count;
	}
}

size_t serial_backlog(void)
{
	double now = now_us();
	size_t count = 0;

	while (head + count < tail && queue[(head + count) % QUEUE_SIZE].arrival_us <= now)
		count++;
	return count;
}

unsigned int serial_sessions(void)
{
	return sessions;
}
