"""Large fields, streamed, each in a process of its own."""

from tests.benchmarks.measure import header, in_fresh_process, row

JOB = """
import dkflab as dk
field = dk.examples.temperature_field({side})
for _ in dk.filters.Regional(4).stream(field.scenario, field.readings({steps}, seed=0)):
    pass
"""


def main():
    header("Sensors", "Steps", "Seconds", "Peak MB")
    for side, steps in [(100, 1440), (317, 100)]:
        seconds, peak = in_fresh_process(JOB.format(side=side, steps=steps))
        row(f"{side * side:,}", f"{steps:,}", f"{seconds:.0f}", f"{peak:.0f}")
