# SPDX-License-Identifier: (GPL-2.0-only OR BSD-2-Clause)
%YAML 1.2
---
$id: http://devicetree.org/schemas/mtd/samsung,protected-nor.yaml#
$schema: http://devicetree.org/meta-schemas/core.yaml#

title: Samsung NOR flash that powers up protected

# This project has no contact address, and the binding is not in Linux. The schema
# requires an address, so this is one that cannot exist.
maintainers:
  - none@invalid

allOf:
  - $ref: mtd.yaml#

properties:
  compatible:
    const: samsung,protected-nor

  reg:
    description: All dies of one chip.
    maxItems: 1

  bank-width:
    $ref: /schemas/types.yaml#/definitions/uint32
    const: 2

  samsung,protection:
    description:
      The chip's scheme. "sequence" is 60h, three times. "enhanced" has dynamic
      and persistent protection bits, and a password.
    $ref: /schemas/types.yaml#/definitions/string
    enum: [sequence, enhanced]

  samsung,unlock-at-probe:
    description: Each partition that may be written starts unlocked.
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
