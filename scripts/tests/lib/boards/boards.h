/* SPDX-License-Identifier: GPL-2.0 */
/* Macros for the tests' device-tree fragments. */
#ifndef BOARDS_H
#define BOARDS_H

#include <dt-bindings/gpio/gpio.h>

/*
 * Adds a simulated chip, wired like the default one, with the labels NAME
 * and NAME_flash. Many chips in one boot cost less than a boot for each.
 */
#define BOARD(name)							\
	/ {								\
		name: name {						\
			compatible = "linux,nx25f-sim";			\
			gpio-controller;				\
			#gpio-cells = <2>;				\
			#address-cells = <1>;				\
			#size-cells = <0>;				\
									\
			name##_flash: flash@0 {				\
				compatible = "nexflash,nx25f080a";	\
				reg = <0>;				\
				spi-max-frequency = <16000000>;		\
				rb-gpios = <&name 0 GPIO_ACTIVE_HIGH>;	\
				wp-gpios = <&name 1 GPIO_ACTIVE_LOW>;	\
			};						\
		};							\
	};

/* BOARD_WITH() is BOARD() with extra simulator properties. FLASH_WITH() adds to the chip's node. */
#define BOARD_WITH(name, ...)	BOARD(name) &name { __VA_ARGS__ };
#define FLASH_WITH(name, ...)	&name##_flash { __VA_ARGS__ };

/* PART_WITH() is BOARD_WITH() for another part, which it names in both nodes. */
#define STRING(...)		#__VA_ARGS__
#define PART_WITH(name, type, ...)					\
	BOARD_WITH(name, part = #type; __VA_ARGS__)			\
	FLASH_WITH(name, compatible = STRING(nexflash,type);)

/*
 * Adds a simulated two-wire bus with the labels NAME_wires and NAME_bus. It has
 * the fastest clock, so that tests end sooner. CHIP() puts a part on it, with the
 * labels NAME_ADDRESS and NAME_ADDRESS_flash.
 */
#define WIRES(name, ...)						\
	/ {								\
		name##_wires: name-sim {				\
			compatible = "linux,nx26f-sim";			\
			gpio-controller;				\
			#gpio-cells = <2>;				\
			#address-cells = <1>;				\
			#size-cells = <0>;				\
		};							\
									\
		name##_bus: name-bus {					\
			compatible = "nexflash,nxs-gpio";		\
			sck-gpios = <&name##_wires 0 GPIO_ACTIVE_HIGH>;	\
			sio-gpios = <&name##_wires 1 GPIO_ACTIVE_HIGH>;	\
			clock-frequency = <4000000>;			\
			#address-cells = <1>;				\
			#size-cells = <0>;				\
		};							\
	};								\
	&name##_bus { __VA_ARGS__ };

#define CHIP(name, address, type, ...)					\
	&name##_wires {							\
		name##_##address: name@address {			\
			reg = <0x##address>;				\
			part = #type;					\
			__VA_ARGS__					\
		};							\
	};								\
	&name##_bus {							\
		name##_##address##_flash: flash@address {		\
			compatible = STRING(nexflash,type);		\
			reg = <0x##address>;				\
		};							\
	};

#define DIRECT	nexflash,sector-map = "direct";

/* As many restricted sectors as a chip may have, in three arrangements. */
#define RANDOM_64 \
	8 30 32 50 111 161 207 267 296 307 325 347 354 417 450 473 494 529 554 \
	556 596 609 652 723 747 753 755 765 767 785 797 806 821 861 924 1080 \
	1084 1091 1109 1126 1152 1213 1265 1270 1272 1294 1346 1450 1529 1559 \
	1723 1767 1840 1901 1906 1915 1921 1937 1948 1963 1984 2000 2033 2043

#define CLUSTERED_64 \
	0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 1000 1001 1002 1003 \
	1004 1005 1006 1007 1008 1009 1010 1011 1012 1013 1014 1015 1016 1017 \
	1018 1019 1020 1021 1022 1023 1024 1025 1026 1027 1028 1029 1030 1031 \
	1032 1033 1034 1035 1036 1037 1038 1039 2042 2043 2044 2045

#define SPREAD_64 \
	7 39 71 103 135 167 199 231 263 295 327 359 391 423 455 487 519 551 \
	583 615 647 679 711 743 775 807 839 871 903 935 967 999 1031 1063 1095 \
	1127 1159 1191 1223 1255 1287 1319 1351 1383 1415 1447 1479 1511 1543 \
	1575 1607 1639 1671 1703 1735 1767 1799 1831 1863 1895 1927 1959 1991 \
	2023

/* As many restricted sectors as a 264-byte part may have. All exist on the smallest part. */
#define RANDOM_32 \
	0 9 30 31 32 50 77 111 128 161 163 190 207 233 255 267 296 307 325 347 \
	354 371 398 417 418 419 450 473 486 494 502 511

#endif
