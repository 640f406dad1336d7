"""How long the command line takes to start: with nothing compiled, and later."""

import os
import subprocess
import sys
import tempfile
import time

from benchmarks.machine import provenance

STEPS = {
    "The first `run helsinki`, with its compiling": ("run helsinki", 90),
    "`--help`": ("--help", 0.5),
    "A later start, to the first plan": ("plan helsinki --iterations 0", 2),
    "A later `run helsinki`, with its stress test and pictures": ("run helsinki", None),
}


def main() -> None:
    print(provenance())
    with tempfile.TemporaryDirectory() as folder:
        caches = {
            "TRUCKWING_KERNEL_CACHE": f"{folder}/kernels",
            "XDG_CACHE_HOME": f"{folder}/cache",
        }
        caches["NUMBA_CACHE_DIR"] = f"{folder}/numba"  # For a comparison with the first release.
        for label, (words, target) in STEPS.items():
            began = time.perf_counter()
            subprocess.run(
                [sys.executable, "-m", "truckwing", *words.split()],
                cwd=folder,
                env=os.environ | caches,
                capture_output=True,
                check=True,
            )
            aim = f" (target: {target} s)" if target else ""
            print(f"{label}: {time.perf_counter() - began:.2f} s{aim}")


if __name__ == "__main__":
    main()
