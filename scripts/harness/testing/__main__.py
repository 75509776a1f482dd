# SPDX-License-Identifier: GPL-2.0
"""Runs the tests that match the patterns on the command line, or all of them."""

import math
import os
import sys
import time
from concurrent.futures import ThreadPoolExecutor, as_completed
from fnmatch import fnmatchcase
from pathlib import Path

from .. import tools
from ..debian import DEBIAN
from ..errors import run_main
from ..kernel import DISTRIBUTION
from ..machine import initramfs
from ..options import KERNELS
from ..paths import BUILD, CACHE
from . import kunit, shell
from .job import Job, Result, stop_all

LOG_LINES = 60


def _matching(names: list[str], pattern: str) -> list[str]:
    exact = [name for name in names if pattern in (name, name.split(":")[0])]
    return exact or [name for name in names if fnmatchcase(name, f"*{pattern}*")]


def _is_routine(job: Job) -> bool:
    """Whether a plain "make test" runs `job`. make portability and make soak run the others."""
    return {DISTRIBUTION, DEBIAN}.isdisjoint(job.kernels) and not job.name.startswith("soak/")


def _select(patterns: list[str]) -> tuple[list[Job], list[Result]]:
    """The jobs to run, and a failure for each pattern that matches nothing."""
    scripts, cases = shell.jobs(), kunit.declared()
    if not patterns:
        return [kunit.job(cases), *filter(_is_routine, scripts)], []
    names = [*cases, *(job.name for job in scripts)]
    matches = {pattern: _matching(names, pattern) for pattern in patterns}
    chosen = {name for found in matches.values() for name in found}
    jobs = [job for job in scripts if job.name in chosen]
    if cases := [name for name in cases if name in chosen]:
        jobs.append(kunit.job(cases))
    return jobs, [Result(p, False, "No test matches.\n") for p in patterns if not matches[p]]


def _absence(job: Job) -> str | None:
    """Why a kernel that `job` needs cannot be had, or None if all can."""
    return next((kernel.absence for kernel in job.kernels if kernel.absence), None)


def _file_for(folder: Path, name: str) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    return folder / name.replace("/", ".")


def _last_duration(job: Job) -> float:
    try:
        return float(_file_for(CACHE / "durations", job.name).read_text())
    except (OSError, ValueError):
        return math.inf if job.is_slow else 0


def _timed(job: Job) -> tuple[list[Result], float]:
    started = time.monotonic()
    results = job.run()
    seconds = time.monotonic() - started
    if all(result.passed for result in results):
        _file_for(CACHE / "durations", job.name).write_text(str(seconds))
    return results, seconds


def _report(result: Result, note: str = "") -> None:
    log = _file_for(BUILD / "logs", f"{result.name}.log")
    log.write_text(result.log)
    verdict = "PASS" if result.passed else "SKIP" if result.skipped else "FAIL"
    print(f"{verdict}  {result.name}{note}")
    if not result.passed:
        lines = result.log.splitlines()
        if len(lines) > 2 * LOG_LINES:
            lines[LOG_LINES:-LOG_LINES] = [f"[... all of it is in {log} ...]"]
        print(*(f"      {line}" for line in lines), sep="\n")
    sys.stdout.flush()


def _prepare(jobs: list[Job]) -> None:
    """Builds what `jobs` need, so that progress shows and building counts against no time-out."""
    for kernel in KERNELS.values():
        if any(kernel in job.kernels for job in jobs):
            with kernel.built():
                initramfs.system(kernel, [])
    for arch in {arch for job in jobs for arch in job.tools}:
        tools.programs(arch)


def main() -> int:
    """Runs the selected tests in parallel. The last line printed counts passes and failures."""
    jobs, results = _select(sys.argv[1:])
    results += [
        Result(job.name, False, why, skipped=True) for job in jobs if (why := _absence(job))
    ]
    jobs = [job for job in jobs if not _absence(job)]
    for result in results:
        _report(result)
    if jobs:
        _prepare(jobs)

    # Slowest first, so that no core idles at the end.
    jobs.sort(key=_last_duration, reverse=True)
    pool = ThreadPoolExecutor(os.process_cpu_count())
    try:
        for future in as_completed([pool.submit(_timed, job) for job in jobs]):
            new, seconds = future.result()
            for result in new:
                _report(result, f" ({seconds:.0f} s)" if len(new) == 1 else "")
            results += new
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        stop_all()

    passed = sum(result.passed for result in results)
    skipped = sorted(result.name for result in results if result.skipped)
    failed = sorted(result.name for result in results if not result.passed and not result.skipped)
    if skipped:
        print(f"\nSkipped: {' '.join(skipped)}")
    if failed:
        print(f"\nFailed: {' '.join(failed)}")
    print(f"{passed} passed, {len(failed)} failed" + f", {len(skipped)} skipped" * bool(skipped))
    return 1 if failed or not passed else 0


run_main(main)
