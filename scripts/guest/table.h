/* SPDX-License-Identifier: GPL-2.0 */
/* The table that the benchmarks print. */
#ifndef TABLE_H
#define TABLE_H

#include <stdarg.h>
#include <stdio.h>

/* Prints one row of the table. A `limit` of 0 means that the figure has no limit. */
__attribute__((format(printf, 5, 6))) static inline void
row(const char *what, double value, double limit, const char *unit, const char *note, ...)
{
	va_list arguments;

	printf("  %-42s %9.1f ", what, value);
	if (limit)
		printf("%9.1f", limit);
	else
		printf("%9s", "-");
	printf(" %-*s", *note ? 7 : 0, unit);
	va_start(arguments, note);
	vprintf(note, arguments);
	va_end(arguments);
	putchar('\n');
	fflush(stdout);
}

/* The note for a figure that must not exceed its limit. */
static inline const char *verdict(double value, double limit)
{
	return value <= limit ? "met" : "MISSED";
}

#endif
