// SPDX-License-Identifier: GPL-2.0
/* Causes an oops as it is loaded. */

#include <linux/module.h>

static int __init oops(void)
{
	return READ_ONCE(*(int *)NULL);
}
module_init(oops);

MODULE_DESCRIPTION("An oops");
MODULE_LICENSE("GPL");
