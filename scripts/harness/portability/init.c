// SPDX-License-Identifier: GPL-2.0
/*
 * The first process of a 32-bit ARM system whose root is the chip. It has no
 * C library, since the toolchain holds none for ARM.
 */

enum { READ = 3, WRITE = 4, OPEN = 5, REBOOT = 88 };

#define STDOUT			1
#define WRONLY_APPEND_SYNC	04012001
#define POWER_OFF		0x4321fedc

static long call(long number, long first, long second, long third)
{
	register long r0 asm("r0") = first;
	register long r1 asm("r1") = second;
	register long r2 asm("r2") = third;
	register long r7 asm("r7") = number;

	asm volatile("svc 0" : "+r"(r0) : "r"(r1), "r"(r2), "r"(r7) : "memory");
	return r0;
}

/* Appends to /note, prints the file once that is on the chip, and powers off. */
void _start(void)
{
	static const char line[] = "and written by init\n";
	long file = call(OPEN, (long)"/note", WRONLY_APPEND_SYNC, 0);
	char text[128];

	if (call(WRITE, file, (long)line, sizeof(line) - 1) > 0) {
		file = call(OPEN, (long)"/note", 0, 0);
		call(WRITE, STDOUT, (long)text, call(READ, file, (long)text, sizeof(text)));
	}
	call(REBOOT, 0xfee1dead, 0x28121969, POWER_OFF);
}
