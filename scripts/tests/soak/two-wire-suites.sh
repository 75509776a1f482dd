# SPDX-License-Identifier: GPL-2.0
# The kernel's own MTD tests, on two blocks: each bit costs the host some microseconds.
# vm: --timeout 3600 --overlay ../lib/boards/two-wire.dtsi --part nx26f080a --append 'mtdparts=nxs-bus:flash@0:32k light=1 suite=oobtest,pagetest,subpagetest,stresstest,speedtest,torturetest,readtest'
# vm: --timeout 3600 --overlay ../lib/boards/two-wire-narrow.dtsi --part nx26f011a --append 'mtdparts=nxs-bus:flash@0:16k light=1 suite=oobtest,pagetest,subpagetest,stresstest,speedtest,torturetest,readtest'
# shellcheck source=scripts/tests/suites/kernel.sh
. /tests/suites/kernel.sh
