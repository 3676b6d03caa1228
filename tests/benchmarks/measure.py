import subprocess
import sys
import time
import tracemalloc


def best_times(*jobs, repeats=7):
    """The shortest of several timings of each job, taken in turn so that all meet the same noise."""
    times = [[] for _ in jobs]
    for _ in range(repeats):
        for job, record in zip(jobs, times, strict=True):
            start = time.perf_counter()
            job()
            record.append(time.perf_counter() - start)
    return [min(record) for record in times]


def span(values, digits=1):
    """The least and the greatest, or one number if they print alike."""
    return " to ".join(
        dict.fromkeys(f"{value:,.{digits}f}" for value in (min(values), max(values)))
    )


def peak_bytes(job):
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


# VmHWM, unlike getrusage, does not inherit the peak of the process that started this one.
PEAK_MB = "int(open('/proc/self/status').read().split('VmHWM:')[1].split()[0]) / 1024"


def in_fresh_process(code):
    """The seconds that `code` takes, imports included, and the process's peak memory in MB."""
    script = f"from time import perf_counter as now\nstart = now()\n{code}\nprint(now() - start, {PEAK_MB})"
    return tuple(map(float, subprocess.check_output([sys.executable, "-c", script]).split()[-2:]))


def header(*cells):
    row(*cells)
    print("|---" * len(cells) + "|")


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
