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
  NXS is a bus of a clock and a data line, which up to 16 chips share. A clock
  that stays low for some microseconds resets them, so both lines must be those
  of a controller that does not sleep.

properties:
  compatible:
    const: nexflash,nxs-gpio

  sck-gpios:
    description: The clock, as a push-pull output.
    maxItems: 1

  sio-gpios:
    description: The data line, in both directions. It should have a pull-up.
    maxItems: 1

  clock-frequency:
    description: The clock's average. A single period may be a quarter shorter.
    minimum: 10000
    maximum: 4000000
    default: 500000

  nexflash,max-low-time-us:
    description:
      For how long the clock can be low without resetting any chip on the wires.
    minimum: 5
    maximum: 5000
    default: 5

  vcc-supply:
    description: The supply of all chips.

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
        description: What the chip's pins A0 to A3 say.
        items:
          - maximum: 15

      read-only:
        description: The chip may not be changed.
        type: boolean

      nexflash,sector-map:
        description: As in nexflash,nx25f080a.yaml.
        $ref: /schemas/types.yaml#/definitions/string
        enum: [packed, direct]
        default: packed

      nexflash,format:
        description: As in nexflash,nx25f080a.yaml.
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
