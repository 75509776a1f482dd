# SPDX-License-Identifier: (GPL-2.0-only OR BSD-2-Clause)
%YAML 1.2
---
$id: http://devicetree.org/schemas/mtd/samsung,protected-nor.yaml#
$schema: http://devicetree.org/meta-schemas/core.yaml#

title: Samsung NOR flash with block protection

# This project has no contact address, and the binding is not in Linux. The schema
# requires an address, so this is one that cannot exist.
maintainers:
  - none@invalid

description:
  One parallel NOR flash chip on a 16-bit bus, whose blocks are locked and
  unlocked with Samsung's own commands. The node replaces a cfi-flash node.

allOf:
  - $ref: mtd.yaml#

properties:
  compatible:
    const: samsung,protected-nor

  reg:
    description: The memory window, which covers all dies of the chip.
    maxItems: 1

  bank-width:
    $ref: /schemas/types.yaml#/definitions/uint32
    const: 2

  device-width:
    $ref: /schemas/types.yaml#/definitions/uint32
    const: 2

  big-endian: true
  little-endian: true

  no-unaligned-direct-access:
    description: Users may not map the chip. That is always so with this binding.
    type: boolean

  linux,mtd-name:
    description: The name of the MTD device, which takes precedence over label.
    $ref: /schemas/types.yaml#/definitions/string

  linux,part-probe:
    description: The partition parsers to try, in order.
    $ref: /schemas/types.yaml#/definitions/string-array

  samsung,protection:
    description:
      The chip's protection commands. With "sequence", three writes of 60h
      change a block's lock. With "enhanced", each block has a dynamic and a
      persistent protection bit, and the chip has a password.
    $ref: /schemas/types.yaml#/definitions/string
    enum: [sequence, enhanced]

  samsung,unlock-at-probe:
    description: Unlock each writable partition when the chip is probed.
    type: boolean

  samsung,wp-sense-gpios:
    description: An input that is active while /WP is low.
    maxItems: 1

  samsung,vpp-sense-gpios:
    description: An input that is active while Vpp is low.
    maxItems: 1

  vcc-supply: true

  read-only:
    description: The chip may not be changed.
    type: boolean

required:
  - compatible
  - reg
  - samsung,protection

unevaluatedProperties: false

examples:
  - |
    #include <dt-bindings/gpio/gpio.h>

    flash@8000000 {
        compatible = "samsung,protected-nor";
        reg = <0x8000000 0x1000000>;
        samsung,protection = "enhanced";
        samsung,wp-sense-gpios = <&gpio 4 GPIO_ACTIVE_LOW>;
    };
