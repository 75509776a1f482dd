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
  An SPI flash for 3 V or 5 V, with sectors of 536 or 264 bytes. The chip has no
  erase command, because it erases each sector as it writes it. Up to 64 sectors
  are defective from the factory ("restricted"). A read-only sector lists them,
  along with the chip's speed grade and voltage.

  The controller must keep chip select asserted between the transfers of a
  message. If its native chip select does not, use cs-gpios.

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
      The fastest clock that the board allows. The driver also keeps to the
      chip's rated clock, which is 8 or 16 MHz.

  spi-cpha: true
  spi-cpol: true

  vcc-supply:
    description: The chip's supply, which is 3 V or 5 V depending on its grade.

  rb-gpios:
    description:
      The GPIO on the chip's pin 1, which the driver then makes a Ready/Busy
      output that is high when the chip is ready. Must be absent for the
      removable module, which ties that pin to ground.
    maxItems: 1

  wp-gpios:
    description: The GPIO on the chip's write-protect input, which is active low.
    maxItems: 1

  read-only:
    description:
      The driver must change neither the flash array nor the chip's non-volatile
      configuration register.
    type: boolean

  nexflash,sector-map:
    description: |
      How the chip's sectors are mapped to MTD pages and erase blocks.
        packed: The usable sectors come first, without gaps. The restricted
                sectors are collected in bad blocks at the end.
        direct: The sectors keep the chip's own order, and each erase block is
                one page of 512 bytes. A block with a restricted sector is bad.
      With direct and read-only, a chip that cannot be identified is read as the
      part in compatible.
    $ref: /schemas/types.yaml#/definitions/string
    enum: [packed, direct]
    default: packed

  nexflash,format:
    description:
      The sector format that a block gets when it is erased. Format 1 rewrites
      every sector of the block to erase it, and format 2 only one. A block that
      is in format 2 stays in it. Format 2 needs the packed map and a part with
      sectors of 536 bytes.
    $ref: /schemas/types.yaml#/definitions/uint32
    enum: [1, 2]
    default: 1

  nexflash,rb-open-drain:
    description:
      The Ready/Busy line has a pull-up resistor, and the chip must drive it as
      an open-drain output.
    type: boolean

  nexflash,alternate-oscillator:
    description:
      The chip's charge pump must use its alternate frequency, because the
      standard one disturbs other circuits.
    type: boolean

# The chip supports only SPI modes 0 and 3.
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
