// SPDX-License-Identifier: GPL-2.0
/* Preempts other tasks: a real-time thread that alternately sleeps and spins for random times. */

#include "rig.h"

#include <sched.h>

int main(int argc, char **argv)
{
	uint64_t random = getpid();

	if (argc != 3 || atoi(argv[1]) <= 0 || atoi(argv[2]) < 0)
		die("usage: hog LONGEST_SLEEP_US LONGEST_WORK_US");
	must(sched_setscheduler(0, SCHED_FIFO, &(struct sched_param){ 90 }));
	for (;;) {
		double end;

		nanosleep(&(struct timespec){ 0, 1 + draw(&random, 1000 * atoi(argv[1])) }, NULL);
		end = now_us() + draw(&random, 1 + atoi(argv[2]));
		while (now_us() < end)
			;
	}
}
