"""What it costs to do without numba's private interfaces, in CPU seconds on one thread."""

import argparse
import os
import subprocess
import sys
import tempfile

from benchmarks.machine import provenance

EXAMPLES = {"pdstsp": "the depot search", "fdtsp": "the general search"}

_MEASURE = """
import sys, time, truckwing
scenario = truckwing.load(sys.argv[1])
for iterations in (100, int(sys.argv[2])):
    began = time.process_time()
    result = truckwing.plan(scenario, iterations=iterations, workers=1)
    print(time.process_time() - began)
print(result.makespan)
"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="the depot search alone")
    parser.add_argument("--iterations", default="50000")
    options = parser.parse_args()
    print(provenance())
    print(
        "| search | numba's interface | compiling | searching | makespan |\n" + "| --- " * 5 + "|"
    )
    for interface, only_public in (("private", ""), ("public", "1")):
        # The general search starts from the depot search, which is compiled by then.
        with tempfile.TemporaryDirectory() as cache:
            settings = {"TRUCKWING_KERNEL_CACHE": cache, "TRUCKWING_PUBLIC_NUMBA": only_public}
            for example, search in list(EXAMPLES.items())[: 1 if options.quick else None]:
                command = [sys.executable, "-c", _MEASURE, example, options.iterations]
                printed = subprocess.check_output(command, env=os.environ | settings)
                figures = " | ".join(f"{float(word):.2f}" for word in printed.split())
                print(f"| {search} | {interface} | {figures} |", flush=True)


if __name__ == "__main__":
    main()
