# SPDX-License-Identifier: (GPL-2.0-only OR BSD-2-Clause)
%YAML 1.2
---
$id: http://devicetree.org/schemas/mtd/intel,series2-card.yaml#
$schema: http://devicetree.org/meta-schemas/core.yaml#

title: Series 2 linear flash card in a memory window

# This project has no contact address, and the binding is not in Linux. The schema
# requires an address, so this is one that cannot exist.
maintainers:
  - none@invalid

allOf:
  - $ref: mtd.yaml#

properties:
  compatible:
    const: intel,series2-card

  reg:
    minItems: 1
    items:
      - description: The window into the card's common memory, of at least 2 MiB.
      - description:
          The window into the card's attribute memory, which has one byte at each
          even address.

  bank-width:
    description: The width of the data bus, in bytes.
    $ref: /schemas/types.yaml#/definitions/uint32
    enum: [1, 2]

  vcc-supply: true

  vpp-supply:
    description:
      The 12 V supply for writing and erasing. Leave it out if the supply is
      always on. It is never turned on for a card of 5 V devices.

  wp-gpios:
    description: The card's WP output, high while its write-protect switch is set.
    maxItems: 1

  cd-gpios:
    description: Card detect, active while a card is inserted.
    maxItems: 1

  intel,max-active-pairs:
    description: How many pairs of devices may draw 60 mA from Vpp at once.
    $ref: /schemas/types.yaml#/definitions/uint32
    minimum: 1
    default: 1

  intel,force-size:
    description:
      The size of the card in bytes, for a card whose size cannot be measured.
      It must not exceed the window.
    $ref: /schemas/types.yaml#/definitions/uint32
    minimum: 0x20000
    multipleOf: 0x20000

  intel,ignore-cis:
    description:
      The card's Card Information Structure (CIS) is wrong or damaged, so the
      card must be identified by flash commands alone.
    type: boolean

  read-only:
    description: No write cycle may reach the card, not even a flash command.
    type: boolean

required:
  - compatible
  - reg
  - bank-width

unevaluatedProperties: false

examples:
  - |
    #include <dt-bindings/gpio/gpio.h>

    flash@10000000 {
        compatible = "intel,series2-card";
        reg = <0x10000000 0x1000000>, <0x12000000 0x4000>;
        bank-width = <2>;
        vpp-supply = <&vpp_12v>;
        wp-gpios = <&gpio 4 GPIO_ACTIVE_HIGH>;
        cd-gpios = <&gpio 5 GPIO_ACTIVE_LOW>;
        intel,max-active-pairs = <4>;
    };
