// SPDX-License-Identifier: GPL-2.0
/* One PCMCIA socket with fixed windows. Its card is in for as long as the module is loaded. */
#include <linux/hex.h>
#include <linux/io.h>
#include <linux/module.h>
#include <linux/of.h>
#include <linux/platform_device.h>
#include <pcmcia/ss.h>

static char *cis = "";
static bool protected, ejected;
static unsigned int vpp, raises;
module_param(cis, charp, 0444);
module_param(protected, bool, 0644);
module_param(ejected, bool, 0644);
module_param(vpp, uint, 0444);
module_param(raises, uint, 0444);

static struct pcmcia_socket socket;
static struct resource *common, *attributes;
static bool powered;

static int nothing(struct pcmcia_socket *s)
{
	return 0;
}

static int get_status(struct pcmcia_socket *s, u_int *status)
{
	*status = (ejected ? 0 : SS_DETECT | SS_READY) | (powered ? SS_POWERON : 0) |
		  (protected ? SS_WRPROT : 0);
	return 0;
}

static int set_socket(struct pcmcia_socket *s, socket_state_t *state)
{
	powered = state->Vcc;
	raises += state->Vpp == 120 && vpp != 120;
	vpp = state->Vpp;
	return 0;
}

static int set_mem_map(struct pcmcia_socket *s, struct pccard_mem_map *map)
{
	map->static_start = (map->flags & MAP_ATTRIB ? attributes : common)->start + map->card_start;
	return 0;
}

static struct pccard_operations operations = {
	.init = nothing,
	.suspend = nothing,
	.get_status = get_status,
	.set_socket = set_socket,
	.set_mem_map = set_mem_map,
};

static int probe(struct platform_device *device)
{
	void __iomem *memory = devm_platform_get_and_ioremap_resource(device, 1, &attributes);
	u8 byte;

	if (IS_ERR(memory))
		return PTR_ERR(memory);
	memset_io(memory, 0xff, resource_size(attributes));
	for (size_t at = 0; cis[at] && !hex2bin(&byte, cis + at, 1); at += 2)
		writeb(byte, memory + at);

	common = platform_get_resource(device, IORESOURCE_MEM, 0);
	socket.owner = THIS_MODULE;
	socket.dev.parent = &device->dev;
	socket.ops = &operations;
	socket.resource_ops = &pccard_static_ops;
	socket.features = SS_CAP_STATIC_MAP | SS_CAP_PCCARD;
	socket.map_size = PAGE_SIZE;
	return pcmcia_register_socket(&socket);
}

static void remove(struct platform_device *device)
{
	pcmcia_unregister_socket(&socket);
}

static const struct of_device_id matches[] = { { .compatible = "linux,virtual-socket" }, {} };

static struct platform_driver socket_driver = {
	.probe = probe,
	.remove = remove,
	.driver = { .name = "virtual-socket", .of_match_table = matches },
};
module_platform_driver(socket_driver);

MODULE_DESCRIPTION("A PCMCIA socket for tests");
MODULE_LICENSE("GPL");
