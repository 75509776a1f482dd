/* SPDX-License-Identifier: GPL-2.0 */
/* The CH341A as the USB host sees it: its descriptors and its two bulk endpoints. */
#ifndef GADGET_H
#define GADGET_H

#include <stddef.h>
#include <stdint.h>

#define PACKET_SIZE 32

/* Plugs the device in, and returns when the host has configured it. It stays until exit. */
void gadget_connect(void);
/* Waits for one packet on endpoint 02h, and returns its length. */
size_t gadget_receive(uint8_t packet[PACKET_SIZE]);
/* Sends one packet on endpoint 82h. Waits while the host has not collected the previous one. */
void gadget_send(const uint8_t *packet, size_t length);

#endif
