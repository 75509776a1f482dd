// SPDX-License-Identifier: GPL-2.0
/*
 * The commands of WCH's CH341A that an SPI programmer needs, as flashrom and Linux's spi-ch341 use
 * them. Each USB packet is one command, which its first byte names. The chip has more commands, for
 * I2C and a parallel port. The model reports those as violations.
 */
#include "../rig.h"

#include "ch341a.h"
#include "gadget.h"
#include "monitor.h"

enum command {
	/* Clocks the rest of the packet, lowest bit first, and answers with as many bytes. */
	SPI_STREAM = 0xa8,
	/* A list of I2C steps. SPI needs only the step that sets the mode. */
	I2C_STREAM = 0xaa,
	/* A list of steps that move the pins D0 to D5. */
	UIO_STREAM = 0xab,
};

enum i2c_step {
	I2C_END = 0x00,
	/* The low two bits are the I2C clock. Bit 2 would give SPI a second pair of data lines. */
	I2C_SET_MODE = 0x60,
	I2C_CLOCK_MASK = 0x03,
};

/* A UIO step has its kind in the top two bits, and its argument in the others. */
enum uio_step {
	UIO_END = 0x20,
	UIO_SET_DIRECTIONS = 0x40,
	UIO_SET_LEVELS = 0x80,
	UIO_WAIT_US = 0xc0,
	UIO_ARGUMENT_MASK = 0x3f,
};

enum pin {
	PIN_CS = 1 << 0,
	PIN_SCK = 1 << 3,
	PIN_MOSI = 1 << 5,
	SPI_PINS = PIN_CS | PIN_SCK | PIN_MOSI,
};

/* The clock is fixed. Chip select moves in a packet of its own, which takes over 1 us. */
static const struct spi_timing timing = { .hz = 2000000, .select_us = 1 };

static const struct chip *chip;
/* Masks of `enum pin`. All pins start as inputs, and the board pulls chip select up. */
static uint8_t outputs, levels;
/* Whether the chip has been clocked since chip select fell. */
static bool in_exchange;

static void reverse_bits(uint8_t *bytes, size_t length)
{
	for (size_t i = 0; i < length; i++)
		bytes[i] = __builtin_bitreverse8(bytes[i]);
}

/* Answers each SPI packet with random bytes, and one byte too few or too many, for ever. */
static _Noreturn void talk_nonsense(size_t length)
{
	uint8_t packet[PACKET_SIZE];

	for (;;) {
		make_nonsense(packet, sizeof(packet));
		gadget_send(packet, packet[0] & 1 ? length + 1 : length - 1);
		do
			length = gadget_receive(packet);
		while (length < 2 || packet[0] != SPI_STREAM);
		length--;
	}
}

static bool is_spi_allowed(size_t length)
{
	if (!length)
		violation("A8h with no data");
	else if (!counters->driving)
		violation("A8h while D0, D3 and D5 are not all outputs");
	else if (!counters->selected)
		violation("A8h while chip select is high");
	else if (levels & PIN_SCK)
		violation("A8h while the clock rests high");
	else
		return true;
	return false;
}

/* A fault strikes before the first clock of a command, so the chip never gets half of one. */
static void spi_stream(uint8_t *bytes, size_t length)
{
	if (!is_spi_allowed(length)) {
		memset(bytes, 0xff, length);
		return gadget_send(bytes, length);
	}
	if (!in_exchange) {
		enum fault fault = begin_exchange();

		halt_on(fault);
		if (fault == FAULT_NONSENSE)
			talk_nonsense(length);
		in_exchange = true;
	}
	reverse_bits(bytes, length);
	chip->transfer(timing, bytes, length, KEEP_SELECTED);
	reverse_bits(bytes, length);
	gadget_send(bytes, length);
}

static void set_pins(uint8_t new_outputs, uint8_t new_levels)
{
	bool selected = new_outputs & ~new_levels & PIN_CS;

	if (counters->selected && selected && (levels ^ new_levels) & PIN_SCK)
		violation("ABh moves the clock while chip select is low, which is not modelled");
	if (counters->selected && !selected) {
		chip->transfer(timing, NULL, 0, DESELECT);
		in_exchange = false;
	}
	outputs = new_outputs;
	levels = new_levels;
	counters->selected = selected;
	counters->driving = (outputs & SPI_PINS) == SPI_PINS;
}

/* The chip ignores what follows UIO_END, so a client can pad the packet and append another. */
static void uio_stream(const uint8_t *steps, size_t length)
{
	for (size_t i = 0; i < length && steps[i] != UIO_END; i++) {
		uint8_t argument = steps[i] & UIO_ARGUMENT_MASK;

		switch (steps[i] & ~UIO_ARGUMENT_MASK) {
		case UIO_SET_DIRECTIONS:
			set_pins(argument, levels);
			break;
		case UIO_SET_LEVELS:
			set_pins(outputs, argument);
			break;
		case UIO_WAIT_US:
			usleep(argument);
			break;
		default:
			return violation("the step %02Xh of ABh is not modelled", steps[i]);
		}
	}
}

static void i2c_stream(const uint8_t *steps, size_t length)
{
	for (size_t i = 0; i < length && steps[i] != I2C_END; i++)
		if ((steps[i] & ~I2C_CLOCK_MASK) != I2C_SET_MODE)
			return violation("the step %02Xh of AAh is not modelled", steps[i]);
}

void ch341a_run(const struct chip *the_chip)
{
	chip = the_chip;
	counters->clock = timing.hz;
	gadget_connect();
	for (;;) {
		uint8_t packet[PACKET_SIZE];
		size_t length = gadget_receive(packet);

		if (!length)
			violation("an empty packet");
		else if (packet[0] == SPI_STREAM)
			spi_stream(packet + 1, length - 1);
		else if (packet[0] == UIO_STREAM)
			uio_stream(packet + 1, length - 1);
		else if (packet[0] == I2C_STREAM)
			i2c_stream(packet + 1, length - 1);
		else
			violation("the command %02Xh is not modelled", packet[0]);
	}
}
