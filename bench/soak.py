#!/usr/bin/env python3
"""Have four guest processes work on a folder and an FFS image, then validate both.

Prints the host's resident memory over time, and fails if it grows after the first fifth of the run.
"""

import argparse
import shlex
import struct
import subprocess
import sys
import tempfile
import time
from pathlib import Path

HERE = Path(__file__).resolve().parent
SAMPLES = 20
ALLOWED_GROWTH_MIB = 2
MOST_LONGS = 8192


def resident_mebibytes(pid: int) -> float:
    ps = subprocess.run(["ps", "-o", "rss=", "-p", str(pid)], capture_output=True, check=False)
    return int(ps.stdout or 0) / 1024


def soak(command: list[str], folder: Path, seconds: int) -> tuple[int, list[float]]:
    """Runs the guest program. Returns its count of rounds, and the memory at even intervals."""
    samples: list[float] = []
    with subprocess.Popen(
        command, cwd=folder, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, text=True
    ) as process:
        start = time.monotonic()
        for _ in range(SAMPLES - 1):
            time.sleep(seconds / SAMPLES)
            if not (sample := resident_mebibytes(process.pid)):
                break
            samples.append(sample)
            print(f"{time.monotonic() - start:6.0f} s {sample:7.1f} MiB", flush=True)
        output, _ = process.communicate()
    if process.returncode:
        sys.exit(f"{output}status {process.returncode}: {shlex.join(command)}")
    return int(output.split()[0]), samples


def validate(volume: Path) -> int:
    """Checks each file against the seed that it starts with. Returns the rounds counted here."""
    files = [path for path in volume.glob("[0-9]/**/*") if path.is_file()]
    for path in files:
        if path.suffix == ".uaem":
            if not path.with_suffix("").exists():
                sys.exit(f"{path} has lost its object")
            continue
        data = path.read_bytes()
        seed = int.from_bytes(data[:4], "big")
        longs = 1 + (seed >> 8) % (256 if seed & 7 else MOST_LONGS)
        if data != struct.pack(f">{longs}I", *((seed + i) % 2**32 for i in range(longs))):
            sys.exit(f"{path} is damaged")
    if not files:
        sys.exit(f"{volume} holds no files")
    return int.from_bytes((volume / "rounds").read_bytes(), "big")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("portia", type=Path, help="a release build")
    parser.add_argument("seconds", type=int, nargs="?", default=1200)
    parser.add_argument("--options", default="", help="for `portia run`: --options='--cpu 68040'")
    args = parser.parse_args()
    portia = str(args.portia.resolve())
    with tempfile.TemporaryDirectory() as scratch:
        program, image, folder, copy = (Path(scratch, n) for n in ("soak", "hdf", "work", "copy"))
        folder.mkdir()
        run = [portia, "run", *shlex.split(args.options), "--mount", f"DH0={image}"]
        builder = HERE.parent / "roms-free/tools/build-program"
        subprocess.run([builder, program, HERE / "soak.c"], check=True)
        create = ["disk", "create", str(image), "--size", "16M", "--type", "ffs"]
        subprocess.run([portia, *create], check=True)

        limit = ["--timeout", str(args.seconds + 120)]
        command = [*run, *limit, str(program), str(args.seconds)]
        rounds, memory = soak(command, folder, args.seconds)

        subprocess.run([portia, "disk", "check", image], check=True)
        subprocess.run([*run, "Copy", "DH0:", copy.name, "ALL", "QUIET"], cwd=scratch, check=True)
        counted = validate(folder) + validate(copy)
    if counted != rounds:
        sys.exit(f"the processes did {rounds} rounds, but their shared files counted {counted}")
    settled = memory[SAMPLES // 5 :]
    growth = max(settled) - settled[0]
    print(f"{rounds} rounds; both volumes are valid; memory grew by {growth:.1f} MiB")
    if growth > ALLOWED_GROWTH_MIB:
        sys.exit("memory is not flat")


if __name__ == "__main__":
    main()
