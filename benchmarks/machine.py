"""What a measurement was made on."""

import os
import platform
import re
import shlex
import sys
from pathlib import Path


def provenance() -> str:
    """The command and the hardware, to stand above every table."""
    cpuinfo = Path("/proc/cpuinfo")
    models = re.findall(r"model name\s*: (.*)", cpuinfo.read_text()) if cpuinfo.exists() else []
    processor = models[0] if models else platform.processor() or platform.machine()
    return (
        f"Command: {shlex.join(['python', *sys.orig_argv[1:]])}\n"
        f"Hardware: {processor}, {os.cpu_count()} cores; Python {platform.python_version()}"
    )
