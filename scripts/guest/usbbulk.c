// SPDX-License-Identifier: GPL-2.0
/* Makes raw bulk transfers with a CH341A, for the tests of its model. */
#include "rig.h"

#include <linux/usbdevice_fs.h>

enum { BULK_OUT = 0x02, BULK_IN = 0x82, PACKET_SIZE = 32, TIMEOUT_MS = 100 };

static int bulk(int device, unsigned int endpoint, uint8_t *bytes, size_t length)
{
	struct usbdevfs_bulktransfer transfer = { endpoint, length, TIMEOUT_MS, bytes };

	return must(ioctl(device, USBDEVFS_BULK, &transfer));
}

int main(int argc, char **argv)
{
	uint8_t bytes[1024];
	int device;

	if (argc < 3) {
		fputs("usage: usbbulk DEVICE STEP...\n"
		      "A STEP is hexadecimal digits to write, or \"read\" to print a packet.\n", stderr);
		return 2;
	}
	device = must(open(argv[1], O_RDWR));
	must(ioctl(device, USBDEVFS_CLAIMINTERFACE, &(unsigned int){ 0 }));
	for (char **step = argv + 2; *step; step++) {
		size_t length = 0;

		if (!strcmp(*step, "read")) {
			length = bulk(device, BULK_IN, bytes, PACKET_SIZE);
			for (size_t i = 0; i < length; i++)
				printf("%02x", bytes[i]);
			putchar('\n');
			continue;
		}
		while (length < sizeof(bytes) &&
		       sscanf(*step + 2 * length, "%2hhx", &bytes[length]) == 1)
			length++;
		bulk(device, BULK_OUT, bytes, length);
	}
	return 0;
}
