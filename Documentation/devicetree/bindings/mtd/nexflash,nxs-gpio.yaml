# SPDX-License-Identifier: (GPL-2.0-only OR BSD-2-Clause)
%YAML 1.2
---
$id: http://devicetree.org/schemas/mtd/nexflash,nxs-gpio.yaml#
$schema: http://devicetree.org/meta-schemas/core.yaml#

title: NexFlash NX26F two-wire flash on GPIO lines

# This project has no contact address, and the binding is not in Linux. The schema
# requires an address, so this is one that cannot exist.
maintainers:
  - none@invalid

description:
  NXS is the bus of the NX26F chips. It has a clock line and a data line, which
  up to 16 chips share. The chips reset if the clock stays low for a few
  microseconds, so both lines must belong to a GPIO controller that does not
  sleep.

properties:
  compatible:
    const: nexflash,nxs-gpio

  sck-gpios:
    description: The clock line, SCK. It must be a push-pull output.
    maxItems: 1

  sio-gpios:
    description: The bidirectional data line, SIO. It should have a pull-up.
    maxItems: 1

  clock-frequency:
    description:
      The average frequency of the clock. After a late edge, a single period may
      be up to a quarter shorter.
    minimum: 10000
    maximum: 4000000
    default: 500000

  nexflash,max-low-time-us:
    description:
      How long the clock can stay low without resetting any chip on the bus. The
      driver aborts and repeats an instruction that reaches this limit.
    minimum: 5
    maximum: 5000
    default: 5

  vcc-supply:
    description: The supply of all chips on the bus.

  '#address-cells':
    const: 1

  '#size-cells':
    const: 0

patternProperties:
  '^flash@[0-9a-f]$':
    $ref: mtd.yaml#
    unevaluatedProperties: false

    properties:
      compatible:
        enum:
          - nexflash,nx26f011a
          - nexflash,nx26f021a
          - nexflash,nx26f041a
          - nexflash,nx26f080
          - nexflash,nx26f080a
          - nexflash,nx26f160

      reg:
        description: The chip's address, as set by its pins A0 to A3.
        items:
          - maximum: 15

      read-only:
        description: The driver must not change the chip.
        type: boolean

      nexflash,sector-map:
        description:
          How the chip's sectors are mapped to MTD pages and erase blocks. See
          nexflash,nx25f080a.yaml.
        $ref: /schemas/types.yaml#/definitions/string
        enum: [packed, direct]
        default: packed

      nexflash,format:
        description:
          The sector format that a block gets when it is erased. See
          nexflash,nx25f080a.yaml.
        $ref: /schemas/types.yaml#/definitions/uint32
        enum: [1, 2]
        default: 1

    required:
      - compatible
      - reg

required:
  - compatible
  - sck-gpios
  - sio-gpios
  - '#address-cells'
  - '#size-cells'

additionalProperties: false

examples:
  - |
    #include <dt-bindings/gpio/gpio.h>

    nxs {
        compatible = "nexflash,nxs-gpio";
        sck-gpios = <&gpio 17 GPIO_ACTIVE_HIGH>;
        sio-gpios = <&gpio 27 (GPIO_ACTIVE_HIGH | GPIO_PULL_UP)>;
        #address-cells = <1>;
        #size-cells = <0>;

        flash@0 {
            compatible = "nexflash,nx26f160";
            reg = <0>;
            nexflash,format = <2>;
        };

        flash@1 {
            compatible = "nexflash,nx26f160";
            reg = <1>;
            read-only;
            nexflash,sector-map = "direct";
        };
    };
