// SPDX-License-Identifier: GPL-2.0
/*
 * A PCMCIA socket with movable windows, as a Yenta bridge has, in front of the card simulator.
 *
 * The PCMCIA core reads the CIS through window 0 with real loads. So the host's range is spare RAM,
 * and mapping window 0 copies a page of the card there.
 *
 * The driver uses the other windows, through the paged_*() functions (see Kbuild). Each of its
 * accesses becomes one cycle of the simulator. An access that a real bridge would lose or change
 * draws a warning, which fails the test.
 */
#include <linux/gpio/consumer.h>
#include <linux/io.h>
#include <linux/module.h>
#include <linux/of.h>
#include <linux/platform_device.h>
#include <linux/regulator/consumer.h>
#include <linux/unaligned.h>
#include <pcmcia/ss.h>

#define WINDOWS 5
#define MAP_SIZE SZ_4K
#define NO_PAGE (~0U)

/* In card_bus.rs. */
struct card_bus;
struct card_bus *card_bus_get(struct device *device);
void card_bus_put(struct card_bus *bus);
u16 card_bus_read(struct card_bus *bus, bool is_attribute, u32 address, bool is_word);
void card_bus_write(struct card_bus *bus, bool is_attribute, u32 address, bool is_word, u16 value);
void card_bus_read_page(struct card_bus *bus, u32 address, bool is_word, u8 *page);

struct window {
	phys_addr_t host_start, size;
	u32 card_start;
	/* MAP_*. Zero while the window is off. */
	u8 flags;
};

static struct pcmcia_socket socket;
static struct window windows[WINDOWS];
static struct card_bus *bus;
static struct regulator *vpp_supply;
static struct gpio_desc *write_protect, *card_detect;
static bool has_vcc, has_12v;

/* A copy of the window of the last access. Its size is set to zero when anything changes. */
static struct window last_window;
static bool last_is_word;

/*
 * A protected card cannot change, so it is read a page at a time. That is many times faster to
 * emulate. The page is dropped, and the switch is read again, whenever a window moves.
 */
static bool reads_ahead;
static u8 ahead[MAP_SIZE];
static u32 ahead_address = NO_PAGE;
static bool ahead_is_word;

static unsigned int moves, word_windows;
static bool refuse_12v;
module_param(moves, uint, 0644);
MODULE_PARM_DESC(moves, "Counts how often the driver has set one of its windows");
module_param(word_windows, uint, 0644);
MODULE_PARM_DESC(word_windows, "Counts how often the driver has turned to a 16-bit window");
module_param(refuse_12v, bool, 0644);
MODULE_PARM_DESC(refuse_12v, "Fail each request for 12 V");

static int report_card_change(const char *value, const struct kernel_param *parameter)
{
	pcmcia_parse_events(&socket, SS_DETECT);
	return 0;
}
module_param_call(card_changed, report_card_change, NULL, NULL, 0200);
MODULE_PARM_DESC(card_changed, "Write anything to raise the card-detect interrupt");

/* Makes last_window the window that holds a host address. Returns false after a warning. */
static noinline bool find_window(phys_addr_t host, bool is_word)
{
	for (struct window *window = windows + 1; window < windows + WINDOWS; window++) {
		if (!window->flags || host - window->host_start >= window->size)
			continue;
		WARN_ONCE(!has_vcc, "an access to a card without power");
		WARN_ONCE(is_word != !!(window->flags & MAP_16BIT), "an access of the wrong width");
		word_windows += is_word;
		last_window = *window;
		last_is_word = is_word;
		return true;
	}
	WARN_ONCE(true, "an access outside all windows");
	return false;
}

/*
 * Translates a host address to a card address. A real bridge takes no time for that, and here each
 * instruction counts in the benchmark, so the common case is kept short.
 */
static __always_inline bool translate(const volatile void __iomem *pointer, bool is_word,
				      u32 *address)
{
	phys_addr_t host = (__force uintptr_t)pointer;

	if ((host - last_window.host_start >= last_window.size || is_word != last_is_word) &&
	    !find_window(host, is_word))
		return false;
	*address = last_window.card_start + (host - last_window.host_start);
	return true;
}

static noinline u16 read_ahead(u32 address, bool is_word)
{
	if (ahead_address != round_down(address, MAP_SIZE) || ahead_is_word != is_word) {
		ahead_address = round_down(address, MAP_SIZE);
		ahead_is_word = is_word;
		card_bus_read_page(bus, ahead_address, is_word, ahead);
	}
	return is_word ? get_unaligned_le16(ahead + address % MAP_SIZE) : ahead[address % MAP_SIZE];
}

static __always_inline u16 read_cycle(const volatile void __iomem *host, bool is_word)
{
	u32 address;

	if (!translate(host, is_word, &address))
		return 0xffff;
	if (reads_ahead && !(last_window.flags & MAP_ATTRIB))
		return read_ahead(address, is_word);
	return card_bus_read(bus, last_window.flags & MAP_ATTRIB, address, is_word);
}

static __always_inline void write_cycle(volatile void __iomem *host, bool is_word, u16 value)
{
	u32 address;

	reads_ahead = false;
	if (translate(host, is_word, &address))
		card_bus_write(bus, last_window.flags & MAP_ATTRIB, address, is_word, value);
}

void __iomem *paged_ioremap(phys_addr_t start, size_t size);
void paged_iounmap(volatile void __iomem *host);
u8 paged_readb(const volatile void __iomem *host);
u16 paged_readw(const volatile void __iomem *host);
void paged_writeb(u8 value, volatile void __iomem *host);
void paged_writew(u16 value, volatile void __iomem *host);

/* The pointer is never dereferenced, so the host address itself serves. */
void __iomem *paged_ioremap(phys_addr_t start, size_t size)
{
	return (__force void __iomem *)(uintptr_t)start;
}
EXPORT_SYMBOL_GPL(paged_ioremap);

void paged_iounmap(volatile void __iomem *host)
{
}
EXPORT_SYMBOL_GPL(paged_iounmap);

u8 paged_readb(const volatile void __iomem *host)
{
	return read_cycle(host, false);
}
EXPORT_SYMBOL_GPL(paged_readb);

u16 paged_readw(const volatile void __iomem *host)
{
	return read_cycle(host, true);
}
EXPORT_SYMBOL_GPL(paged_readw);

void paged_writeb(u8 value, volatile void __iomem *host)
{
	write_cycle(host, false, value);
}
EXPORT_SYMBOL_GPL(paged_writeb);

void paged_writew(u16 value, volatile void __iomem *host)
{
	write_cycle(host, true, value);
}
EXPORT_SYMBOL_GPL(paged_writew);

/* Copies the page of the card that the core's window shows into the RAM behind that window. */
static int fill_core_window(const struct window *window)
{
	static u8 page[MAP_SIZE];
	void __iomem *host = ioremap(window->host_start, MAP_SIZE);

	if (!host)
		return -ENOMEM;
	if (window->flags & MAP_ATTRIB) {
		memset(page, 0xff, sizeof(page));
		for (u32 offset = 0; offset < MAP_SIZE; offset += 2)
			page[offset] = card_bus_read(bus, true, window->card_start + offset, false);
	} else {
		card_bus_read_page(bus, window->card_start, window->flags & MAP_16BIT, page);
	}
	memcpy_toio(host, page, sizeof(page));
	iounmap(host);
	return 0;
}

static int set_mem_map(struct pcmcia_socket *s, struct pccard_mem_map *map)
{
	struct window *window, old;

	/* A bridge has the address lines A0 to A25. */
	if (map->map >= WINDOWS || map->card_start >= SZ_64M || map->card_start % MAP_SIZE)
		return -EINVAL;
	window = &windows[map->map];
	old = *window;
	last_window.size = 0;
	window->flags = map->flags & MAP_ACTIVE ? map->flags : 0;
	if (!window->flags)
		return 0;
	window->host_start = map->res->start;
	window->size = resource_size(map->res);
	window->card_start = map->card_start;
	if (map->map) {
		moves++;
		reads_ahead = gpiod_get_value_cansleep(write_protect);
		ahead_address = NO_PAGE;
		return 0;
	}
	if (old.flags == window->flags && old.host_start == window->host_start &&
	    old.card_start == window->card_start)
		return 0;
	return fill_core_window(window);
}

/* The core calls this after a suspend and after an eject. A bridge then forgets its windows. */
static int init(struct pcmcia_socket *s)
{
	memset(windows, 0, sizeof(windows));
	last_window.size = 0;
	return 0;
}

static int get_status(struct pcmcia_socket *s, u_int *status)
{
	*status = has_vcc ? SS_POWERON : 0;
	if (gpiod_get_value_cansleep(card_detect))
		*status |= SS_DETECT | SS_READY;
	if (gpiod_get_value_cansleep(write_protect))
		*status |= SS_WRPROT;
	return 0;
}

static int set_socket(struct pcmcia_socket *s, socket_state_t *state)
{
	bool wants_12v = state->Vpp == 120;

	has_vcc = state->Vcc;
	last_window.size = 0;
	if (wants_12v && refuse_12v)
		return -EINVAL;
	if (wants_12v == has_12v)
		return 0;
	has_12v = wants_12v;
	return wants_12v ? regulator_enable(vpp_supply) : regulator_disable(vpp_supply);
}

static struct pccard_operations operations = {
	.init = init,
	.get_status = get_status,
	.set_socket = set_socket,
	.set_mem_map = set_mem_map,
};

static int probe(struct platform_device *platform)
{
	struct device *device = &platform->dev;
	int error;

	vpp_supply = devm_regulator_get(device, "vpp");
	write_protect = devm_gpiod_get(device, "wp", GPIOD_IN);
	card_detect = devm_gpiod_get(device, "cd", GPIOD_IN);
	error = PTR_ERR_OR_ZERO(vpp_supply) ?: PTR_ERR_OR_ZERO(write_protect) ?:
		PTR_ERR_OR_ZERO(card_detect);
	if (error)
		return error;
	bus = card_bus_get(device);
	if (!bus)
		return -ENODEV;

	socket.owner = THIS_MODULE;
	socket.dev.parent = device;
	socket.ops = &operations;
	socket.resource_ops = &pccard_nonstatic_ops;
	socket.features = SS_CAP_PAGE_REGS | SS_CAP_PCCARD;
	socket.map_size = MAP_SIZE;
	error = pcmcia_register_socket(&socket);
	if (error)
		card_bus_put(bus);
	return error;
}

static void remove(struct platform_device *platform)
{
	pcmcia_unregister_socket(&socket);
	card_bus_put(bus);
}

/* The card's driver has been shut down before this. */
static void shutdown(struct platform_device *platform)
{
	WARN(has_12v, "the system stops with Vpp at 12 V");
}

static const struct of_device_id matches[] = { { .compatible = "linux,paged-socket" }, {} };

static struct platform_driver socket_driver = {
	.probe = probe,
	.remove = remove,
	.shutdown = shutdown,
	.driver = { .name = "paged-socket", .of_match_table = matches },
};
module_platform_driver(socket_driver);

MODULE_DESCRIPTION("A PCMCIA socket with movable windows, for tests");
MODULE_LICENSE("GPL");
