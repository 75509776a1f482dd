# SPDX-License-Identifier: GPL-2.0

.PHONY: help test shell bench soak
help:
	@echo 'make test [T=pattern], shell, bench, soak'
test:
	@scripts/toolchain python3 -P -m harness.testing $(foreach pattern,$(T),'$(pattern)')
shell:
	@scripts/vm
bench soak:
	@scripts/$@
