# SPDX-License-Identifier: (GPL-2.0-only OR BSD-2-Clause)
%YAML 1.2
---
$id: http://devicetree.org/schemas/mtd/nexflash,nx25f080a.yaml#
$schema: http://devicetree.org/meta-schemas/core.yaml#

title: NexFlash NX25F serial flash

# This project has no contact address, and the binding is not in Linux. The schema
# requires an address, so this is one that cannot exist.
maintainers:
  - none@invalid

description:
  An SPI flash with sectors of 536 or 264 bytes, for 3 V or 5 V. It erases one
  as it writes it. Up to 64 sectors are restricted, that is, unfit for data, and
  a read-only sector lists them along with the chip's speed grade and voltage.

allOf:
  - $ref: mtd.yaml#
  - $ref: /schemas/spi/spi-peripheral-props.yaml#

properties:
  compatible:
    enum:
      - nexflash,nx25f011a
      - nexflash,nx25f021a
      - nexflash,nx25f041a
      - nexflash,nx25f080a

  reg:
    maxItems: 1

  spi-max-frequency:
    description:
      What the board allows. The chip's own grade, 8 or 16 MHz, limits it
      further.

  spi-cpha: true
  spi-cpol: true

  vcc-supply:
    description: The chip's supply, 3 V or 5 V by its grade.

  rb-gpios:
    description:
      Pin 1 as the Ready/Busy output, high when the chip is ready. Must be absent
      for the removable module, which ties that pin low.
    maxItems: 1

  wp-gpios:
    description: The write-protect input, active low.
    maxItems: 1

  read-only:
    description: Neither the array nor the configuration register may be changed.
    type: boolean

  nexflash,sector-map:
    description: |
      How the data on the chip is laid out.
        packed: The usable sectors follow each other, and the restricted ones
                come last.
        direct: All sectors are in order, and each erase block has 512 bytes.
                Those with a restricted sector are bad.
    $ref: /schemas/types.yaml#/definitions/string
    enum: [packed, direct]
    default: packed

  nexflash,format:
    description:
      The sector format that a block gets when it is erased. In format 2 an erase
      takes one program cycle. A block that is in format 2 stays so. It needs the
      packed map and sectors of 536 bytes.
    $ref: /schemas/types.yaml#/definitions/uint32
    enum: [1, 2]
    default: 1

  nexflash,rb-open-drain:
    description: Ready/Busy has a pull-up resistor, and the chip must only pull it low.
    type: boolean

  nexflash,alternate-oscillator:
    description:
      The charge pump must use its second frequency, because the first one
      disturbs other circuits.
    type: boolean

# The chip speaks SPI modes 0 and 3.
dependencies:
  spi-cpha: [spi-cpol]
  spi-cpol: [spi-cpha]
  nexflash,rb-open-drain: [rb-gpios]

required:
  - compatible
  - reg

unevaluatedProperties: false

examples:
  - |
    #include <dt-bindings/gpio/gpio.h>

    spi {
        #address-cells = <1>;
        #size-cells = <0>;

        flash@0 {
            compatible = "nexflash,nx25f080a";
            reg = <0>;
            spi-max-frequency = <16000000>;
            rb-gpios = <&gpio 25 GPIO_ACTIVE_HIGH>;
            wp-gpios = <&gpio 24 GPIO_ACTIVE_LOW>;

            partitions {
                compatible = "fixed-partitions";
                #address-cells = <1>;
                #size-cells = <1>;

                partition@0 {
                    reg = <0x0 0x10000>;
                    label = "calibration";
                    read-only;
                };

                partition@10000 {
                    reg = <0x10000 0xf0000>;
                    label = "data";
                };
            };
        };

        flash@1 {
            compatible = "nexflash,nx25f080a";
            reg = <1>;
            spi-max-frequency = <1000000>;
            label = "rescue";
            read-only;
            nexflash,sector-map = "direct";
        };
    };
