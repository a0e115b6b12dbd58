#!/usr/bin/env python3
"""Run fsbench's phases at one size and at ten times that, and print the time and peak memory.

Times are the whole process's CPU seconds, less those of `nop`.
"""

import argparse
import os
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import workload

# The phase, its smaller count, and what it counts. `scan` reads the folders that `fill` makes.
STEPS = [
    ("fill", 10_000, "files"),
    ("scan", 10_000, "files"),
    ("stream", 64, "MiB"),
    ("append", 10, "MiB"),
    ("lock", 333_334, "x 3 packets"),
]
MAXRSS_PER_MIB = 1 << 20 if sys.platform == "darwin" else 1 << 10


class Cost(NamedTuple):
    seconds: float
    mebibytes: float


def measure(command: list[str], folder: Path) -> Cost:
    quiet = subprocess.DEVNULL
    with subprocess.Popen(command, cwd=folder, stdin=quiet, stdout=quiet) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"failed: {shlex.join(command)}")
    return Cost(usage.ru_utime + usage.ru_stime, usage.ru_maxrss / MAXRSS_PER_MIB)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("portia", type=Path, help="a release build")
    parser.add_argument("--image", action="store_true", help="on an FFS image, not a folder")
    parser.add_argument("--options", default="", help="for `portia run`: --options='--cpu 68040'")
    args = parser.parse_args()
    portia = str(args.portia.resolve())
    run = [portia, "run", *shlex.split(args.options)]
    with tempfile.TemporaryDirectory() as scratch:
        work = Path(scratch, "work")
        workload.build(work)
        if args.image:
            image = f"{scratch}/bench.hdf"
            create = ["disk", "create", image, "--size", "1G", "--type", "ffs", "--from", "."]
            measure([portia, *create], work)
            run += ["--mount", f"DH0={image}", "--cd", "DH0:"]
        # The first run may have to boot.
        nop = min(measure([*run, "fsbench", "nop"], work) for _ in range(3))
        print(f"nop: {nop.seconds:.3f} s, {nop.mebibytes:.0f} MiB")
        print(f"{'phase':8}{'1x':22}{'1x s':>8}{'10x s':>8}{'ratio':>7}{'1x MiB':>8}{'10x MiB':>9}")
        for phase, count, unit in STEPS:
            one, ten = (measure([*run, "fsbench", phase, str(n * count)], work) for n in (1, 10))
            short, long = one.seconds - nop.seconds, ten.seconds - nop.seconds
            print(
                f"{phase:8}{f'{count:,} {unit}':22}{short:8.3f}{long:8.3f}{long / short:7.1f}"
                f"{one.mebibytes:8.0f}{ten.mebibytes:9.0f}"
            )


if __name__ == "__main__":
    main()
