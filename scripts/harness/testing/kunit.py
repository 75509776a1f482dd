# SPDX-License-Identifier: GPL-2.0
"""Runs the KUnit suites as one job. Every case that is found in the source must report a result."""

import re
from functools import partial

from ..cache import files_in
from ..paths import CHECKOUT, DRIVERS, VM
from .job import Job, Result, execute

DECLARATION = re.compile(
    r"^\s*#\[(?:[\w:]*kunit_tests\((?P<suite>\w+)\)\]|test\][^{]*?\bfn (?P<case>\w+))", re.MULTILINE
)
SUITE = re.compile(r"\s*# Subtest: (\S+)")
VERDICT = re.compile(r" +(ok|not ok) \d+ (\S+)(.*)")


def declared() -> list[str]:
    """The names of the KUnit cases in the drivers' source, as kunit/SUITE/CASE."""
    names = []
    for path in files_in(DRIVERS):
        suite = None
        for match in DECLARATION.finditer(path.read_text() if path.suffix == ".rs" else ""):
            suite = match["suite"] or suite
            # A #[test] outside a KUnit suite is run by cargo instead.
            if suite and match["case"]:
                names.append(f"kunit/{suite}/{match['case']}")
    return names


def parse(ktap: str) -> dict[str, Result]:
    """The result of each case in KUnit's output. A skipped case counts as failed."""
    results = {}
    suite, log = "", ""
    for line in re.sub(r"(?m)^\[[ \d.]+\] ", "", ktap).splitlines():
        log += line + "\n"
        if match := SUITE.match(line):
            suite, log = match[1], ""
        elif match := VERDICT.match(line):
            name = f"kunit/{suite}/{match[2]}"
            results[name] = Result(name, match[1] == "ok" and "SKIP" not in match[3], log)
            log = ""
    return results


def _run(names: list[str]) -> list[Result]:
    append = "kunit.enable=1"
    if len(suites := {name.split("/")[1] for name in names}) == 1:
        case = names[0].split("/")[2] if len(names) == 1 else "*"
        append += f" kunit.filter_glob={suites.pop()}.{case}"
    # Read the results from dmesg, because only the log has the messages of Rust's assertions.
    command = "modprobe -a nx25f nx25f-sim series2 && dmesg | sed '1,/Run .init/d'"
    boot = execute(
        "kunit", [VM, "--dtsi", "/dev/null", "--append", append, "--", command], CHECKOUT
    )
    found = parse(boot.log)
    results = [found.get(name, Result(name, False, "The case did not run.\n")) for name in names]
    if not boot.passed or not names or not found.keys() >= set(names):
        results.append(Result("kunit", False, boot.log if names else "There is no KUnit case.\n"))
    return results


def job(names: list[str]) -> Job:
    """The job that runs the KUnit cases in `names`."""
    return Job("kunit", partial(_run, names))
