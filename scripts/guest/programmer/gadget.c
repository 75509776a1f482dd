// SPDX-License-Identifier: GPL-2.0
/*
 * The USB side of the CH341A's model: a full-speed device on dummy_hcd, through Raw Gadget.
 * FunctionFS would not do, because it chooses the endpoints' addresses, and clients know the
 * CH341A's by number. Raw Gadget's calls block, so endpoint 0 has a thread of its own.
 */
#include "../rig.h"

#include <linux/usb/ch9.h>
#include <linux/usb/raw_gadget.h>
#include <pthread.h>
#include <semaphore.h>
#include <sys/param.h>

#include "gadget.h"
#include "monitor.h"

enum endpoint { BULK_IN, BULK_OUT, INTERRUPT_IN, ENDPOINTS };

/* An endpoint's descriptor, without the two fields for audio that the kernel's structure has. */
struct endpoint_descriptor {
	uint8_t length, type, address, attributes;
	uint16_t max_packet_size;
	uint8_t interval;
} __attribute__((packed));

#define ENDPOINT(address, attributes, size, interval) \
	{ USB_DT_ENDPOINT_SIZE, USB_DT_ENDPOINT, address, attributes, size, interval }

/* The guest is little-endian, as USB is. The device has no strings. */
static const struct usb_device_descriptor device = {
	.bLength = USB_DT_DEVICE_SIZE,
	.bDescriptorType = USB_DT_DEVICE,
	.bcdUSB = 0x0110,
	.bDeviceClass = USB_CLASS_VENDOR_SPEC,
	.bDeviceProtocol = 2,
	.bMaxPacketSize0 = 8,
	.idVendor = 0x1a86,
	.idProduct = 0x5512,
	.bcdDevice = 0x0304,
	.bNumConfigurations = 1,
};

static const struct {
	struct usb_config_descriptor header;
	struct usb_interface_descriptor interface;
	struct endpoint_descriptor endpoints[ENDPOINTS];
} __attribute__((packed)) configuration = {
	.header = {
		.bLength = USB_DT_CONFIG_SIZE,
		.bDescriptorType = USB_DT_CONFIG,
		.wTotalLength = sizeof(configuration),
		.bNumInterfaces = 1,
		.bConfigurationValue = 1,
		.bmAttributes = USB_CONFIG_ATT_ONE,
		.bMaxPower = 48,
	},
	.interface = {
		.bLength = USB_DT_INTERFACE_SIZE,
		.bDescriptorType = USB_DT_INTERFACE,
		.bNumEndpoints = ENDPOINTS,
		.bInterfaceClass = USB_CLASS_VENDOR_SPEC,
		.bInterfaceSubClass = 1,
		.bInterfaceProtocol = 2,
	},
	.endpoints = {
		[BULK_IN] = ENDPOINT(0x82, USB_ENDPOINT_XFER_BULK, PACKET_SIZE, 0),
		[BULK_OUT] = ENDPOINT(0x02, USB_ENDPOINT_XFER_BULK, PACKET_SIZE, 0),
		[INTERRUPT_IN] = ENDPOINT(0x81, USB_ENDPOINT_XFER_INT, 8, 1),
	},
};

/* The argument of Raw Gadget's transfers, with room for the longest descriptor. */
union transfer {
	struct usb_raw_ep_io io;
	uint8_t room[sizeof(struct usb_raw_ep_io) + MAX(sizeof(configuration), PACKET_SIZE)];
};

static int gadget;
/* Raw Gadget's number for each endpoint. */
static int handles[ENDPOINTS];
static sem_t configured;

/* Completes a control request that reads. A failure means that the host has given up on it. */
static void reply(const struct usb_ctrlrequest *request, const void *data, size_t length)
{
	union transfer transfer = { .io.length = MIN(length, request->wLength) };

	memcpy(transfer.io.data, data, transfer.io.length);
	ioctl(gadget, USB_RAW_IOCTL_EP0_WRITE, &transfer);
}

/* Completes a control request that has no data. */
static void acknowledge(void)
{
	ioctl(gadget, USB_RAW_IOCTL_EP0_READ, &(struct usb_raw_ep_io){});
}

static void stall(void)
{
	ioctl(gadget, USB_RAW_IOCTL_EP0_STALL, 0);
}

/* Enables the endpoints at the first call. They stay enabled through a reset of the bus. */
static void configure(void)
{
	static bool done;

	if (done)
		return;
	done = true;
	for (int i = 0; i < ENDPOINTS; i++) {
		struct usb_endpoint_descriptor descriptor = {};

		memcpy(&descriptor, &configuration.endpoints[i], USB_DT_ENDPOINT_SIZE);
		handles[i] = must(ioctl(gadget, USB_RAW_IOCTL_EP_ENABLE, &descriptor));
	}
	must(ioctl(gadget, USB_RAW_IOCTL_CONFIGURE, 0));
	sem_post(&configured);
}

/* Answers the control requests that dummy_hcd does not answer by itself. */
static void control(const struct usb_ctrlrequest *request)
{
	if ((request->bRequestType & USB_TYPE_MASK) != USB_TYPE_STANDARD) {
		violation("the control request %02Xh is not modelled", request->bRequest);
		return stall();
	}
	switch (request->bRequest) {
	case USB_REQ_GET_DESCRIPTOR:
		if (request->wValue == USB_DT_DEVICE << 8)
			return reply(request, &device, sizeof(device));
		if (request->wValue == USB_DT_CONFIG << 8)
			return reply(request, &configuration, sizeof(configuration));
		return stall();
	case USB_REQ_GET_CONFIGURATION:
		return reply(request, &configuration.header.bConfigurationValue, 1);
	case USB_REQ_SET_CONFIGURATION:
		configure();
		return acknowledge();
	case USB_REQ_SET_INTERFACE:
		return acknowledge();
	default:
		return stall();
	}
}

static void *serve_endpoint_0(void *unused)
{
	for (;;) {
		union {
			struct usb_raw_event event;
			uint8_t room[sizeof(struct usb_raw_event) + sizeof(struct usb_ctrlrequest)];
		} next = { .event.length = sizeof(struct usb_ctrlrequest) };

		must(ioctl(gadget, USB_RAW_IOCTL_EVENT_FETCH, &next));
		if (next.event.type == USB_RAW_EVENT_CONTROL)
			control((struct usb_ctrlrequest *)next.event.data);
	}
	return unused;
}

void gadget_connect(void)
{
	struct usb_raw_init controller = { "dummy_udc", "dummy_udc.0", USB_SPEED_FULL };
	pthread_t thread;

	gadget = must(open("/dev/raw-gadget", O_RDWR));
	must(ioctl(gadget, USB_RAW_IOCTL_INIT, &controller));
	must(ioctl(gadget, USB_RAW_IOCTL_RUN, 0));
	must(sem_init(&configured, 0, 0));
	if (pthread_create(&thread, NULL, serve_endpoint_0, NULL))
		die("cannot start a thread");
	must(sem_wait(&configured));
}

size_t gadget_receive(uint8_t packet[PACKET_SIZE])
{
	union transfer transfer = { .io = { .ep = handles[BULK_OUT], .length = PACKET_SIZE } };
	int length;

	/* Transfers fail with ESHUTDOWN while the host resets the device. */
	while ((length = ioctl(gadget, USB_RAW_IOCTL_EP_READ, &transfer)) < 0) {
		if (errno != ESHUTDOWN)
			die("cannot read endpoint 02h: %m");
		usleep(1000);
	}
	memcpy(packet, transfer.io.data, length);
	counters->received += length;
	return length;
}

/*
 * dummy_hcd buffers one packet, and the call waits with the second. Meanwhile nothing reads
 * endpoint 02h, so a client that writes a long command before it reads gets stuck, as on the chip.
 */
void gadget_send(const uint8_t *packet, size_t length)
{
	union transfer transfer = { .io = { .ep = handles[BULK_IN], .length = length } };

	memcpy(transfer.io.data, packet, length);
	if (ioctl(gadget, USB_RAW_IOCTL_EP_WRITE, &transfer) < 0 && errno != ESHUTDOWN)
		die("cannot write endpoint 82h: %m");
}
