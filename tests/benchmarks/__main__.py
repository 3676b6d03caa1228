"""`python -m tests.benchmarks [PART ...]` prints Markdown tables.

Timings are only worth reading on an otherwise idle machine. See docs/performance.md.
"""

import importlib
import os
import platform
import sys
from importlib.metadata import version

PARTS = ["peers", "true_cov", "growth", "fields", "reading", "start", "labs", "chapters"]

if unknown := set(sys.argv[1:]) - set(PARTS):
    sys.exit(f"Unknown parts {sorted(unknown)}; choose from {PARTS}")
print(
    f"{platform.machine()}, {os.cpu_count()} cores, Python {sys.version[:6]}, NumPy {version('numpy')}"
)
for part in sys.argv[1:] or PARTS:
    print(f"\n## {part}\n", flush=True)
    importlib.import_module(f"tests.benchmarks.{part}").main()
