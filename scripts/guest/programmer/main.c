// SPDX-License-Identifier: GPL-2.0
/*
 * Models of two USB programmers, which a test puts between a client and a chip.
 *
 *   client -- pseudo-terminal -- serial.c -- serprog.c --+-- spidev.c: the simulated NexFlash chip
 *   client -- dummy_hcd -------- gadget.c -- ch341a.c ---+-- nor.c: a chip that flashrom knows
 *
 * monitor.c holds what both models share: counters, faults and the log of protocol violations.
 */
#include "../rig.h"

#include <getopt.h>

#include "ch341a.h"
#include "chip.h"
#include "monitor.h"
#include "serprog.h"

static const char usage[] =
	"usage: programmer serprog --port LINK --counters FILE CHIP [SERPROG-OPTIONS] [OPTIONS]\n"
	"       programmer ch341a --counters FILE CHIP [OPTIONS]\n"
	"       programmer counters FILE\n"
	"CHIP is one of:\n"
	"  --spidev DEVICE       the chip behind this spidev device\n"
	"  --nor FILE            a W25X05, whose 64 KiB are FILE\n"
	"SERPROG-OPTIONS, of which --board must come first:\n"
	"  --board NAME          pico (the default), arduino or blue-pill\n"
	"  --baud N              the link's speed; with 0, any speed works and bytes take no time\n"
	"  --without OPCODE      the firmware lacks this command; repeatable\n"
	"  --max-send N          the most bytes that one SPI operation sends\n"
	"  --max-receive N       the most bytes that one SPI operation receives\n"
	"  --min-clock HZ        the slowest SPI clock\n"
	"OPTIONS:\n"
	"  --unplug-after N      after N SPI commands, the programmer disappears\n"
	"  --stall-after N       after N SPI commands, it stops answering\n"
	"  --nonsense-after N    after N SPI commands, it answers with random bytes\n"
	"  --allow-violations    print violations, and keep them out of the kernel's log\n";

static const struct option options[] = {
	{ "port", required_argument, NULL, 'p' },
	{ "counters", required_argument, NULL, 'c' },
	{ "spidev", required_argument, NULL, 'd' },
	{ "nor", required_argument, NULL, 'n' },
	{ "board", required_argument, NULL, 'B' },
	{ "baud", required_argument, NULL, 'b' },
	{ "without", required_argument, NULL, 'w' },
	{ "max-send", required_argument, NULL, 's' },
	{ "max-receive", required_argument, NULL, 'r' },
	{ "min-clock", required_argument, NULL, 'm' },
	{ "unplug-after", required_argument, NULL, 'U' },
	{ "stall-after", required_argument, NULL, 'S' },
	{ "nonsense-after", required_argument, NULL, 'N' },
	{ "allow-violations", no_argument, NULL, 'a' },
	{}
};

static _Noreturn void exit_with_usage(void)
{
	fputs(usage, stderr);
	exit(2);
}

/* Returns the current option's argument, which must be a number from 0 to `max`. */
static uint32_t number(uint32_t max)
{
	char *end;
	unsigned long value = strtoul(optarg, &end, 0);

	if (end == optarg || *end || value > max)
		die("'%s' is not a number from 0 to %u", optarg, max);
	return value;
}

int main(int argc, char **argv)
{
	struct serprog_board board = serprog_board("pico");
	const char *port = NULL, *counters_path = NULL;
	const struct chip *chip = NULL;
	int option;

	while ((option = getopt_long(argc, argv, "", options, NULL)) != -1) {
		switch (option) {
		case 'p':
			port = optarg;
			break;
		case 'c':
			counters_path = optarg;
			break;
		case 'd':
			chip = spidev_open(optarg);
			break;
		case 'n':
			chip = nor_open(optarg);
			break;
		case 'B':
			board = serprog_board(optarg);
			break;
		case 'b':
			board.link.baud = number(UINT32_MAX);
			break;
		case 'w':
			board.commands &= ~(1U << number(31));
			break;
		case 's':
			serprog_limit_send(&board, number(SERPROG_MAX_LENGTH));
			break;
		case 'r':
			serprog_limit_receive(&board, number(SERPROG_MAX_LENGTH));
			break;
		case 'm':
			board.min_hz = number(board.max_hz);
			break;
		case 'U':
			schedule_fault(FAULT_UNPLUG, number(UINT32_MAX));
			break;
		case 'S':
			schedule_fault(FAULT_STALL, number(UINT32_MAX));
			break;
		case 'N':
			schedule_fault(FAULT_NONSENSE, number(UINT32_MAX));
			break;
		case 'a':
			allow_violations();
			break;
		default:
			exit_with_usage();
		}
	}
	argc -= optind;
	argv += optind;

	if (argc == 2 && !strcmp(argv[0], "counters")) {
		print_counters(argv[1]);
		return 0;
	}
	if (argc != 1 || !chip || !counters_path)
		exit_with_usage();
	create_counters(counters_path);
	if (!strcmp(argv[0], "serprog") && port)
		serprog_run(&board, port, chip);
	if (!strcmp(argv[0], "ch341a"))
		ch341a_run(chip);
	exit_with_usage();
}
