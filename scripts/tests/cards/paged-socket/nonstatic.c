// SPDX-License-Identifier: GPL-2.0
/*
 * The kernel's resource manager for bridges with movable windows, compiled from the kernel's own
 * source. The test kernel lacks it, because only the drivers of real bridges select it.
 */
#include <rsrc_nonstatic.c>

/* pcmcia_rsrc.ko has this function but does not export it. The second argument is a size. */
struct resource *pcmcia_make_resource(resource_size_t start, resource_size_t size,
				      unsigned long flags, const char *name)
{
	struct resource resource = DEFINE_RES_NAMED(start, size, name, flags);

	return kmemdup(&resource, sizeof(resource), GFP_KERNEL);
}

MODULE_DESCRIPTION("The PCMCIA core's resource manager for movable windows");
MODULE_LICENSE("GPL");
