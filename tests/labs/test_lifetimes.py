"""Running a cell again lets its old labs go, but never one that can still be seen or used."""

import subprocess
import sys

# In a process of its own, since a shell takes over the interpreter's display hook.
SCRIPT = """
import gc
from IPython.core.interactiveshell import InteractiveShell
from traitlets.config import Config

shell = InteractiveShell.instance(config=Config(HistoryManager={"enabled": False}))

def run(cell, code, times=1):
    for _ in range(times):
        shell.run_cell(code, store_history=True, cell_id=cell).raise_error()

def alive(name):
    return sum(type(thing).__name__ == name for thing in gc.get_objects())

run("first", "from dkflab import labs; drawing = labs.Drawing('four nodes'); kept = []")
"""
CASES = """
run("shown", "labs.DMLELab(drawing)", 20)
assert alive("DMLELab") == 1 == len(shell.user_ns["drawing"]._watchers)

run("made", "lab = labs.TokenLab(drawing)")
run("elsewhere", "lab")
run("made", "lab = labs.TokenLab(drawing)", 5)
assert alive("TokenLab") == 2, "the one on show in another cell, and the newest"
run("elsewhere", "lab")
assert alive("TokenLab") == 1

run("figures", "labs.plot({'a': [1]}) | labs.plot({'b': [2]})", 5)
assert alive("Figure") == 3

run("named", "old = labs.KalmanLab(drawing)")
run("named", "pass")
assert shell.user_ns["old"].comm is not None

run("listed", "kept.append(labs.ConsensusLab(drawing))", 2)
run("edit", "drawing.remove_node(4); nodes = kept[0].scene['network']['names']")
assert shell.user_ns["nodes"] == ["1", "2", "3"], "a lab that a program holds keeps working"
run("again", "kept[0]")
assert shell.user_ns["kept"][0].comm is not None
assert alive("Layout") == 9
"""


def test_old_labs_go_and_those_in_use_stay():
    result = subprocess.run([sys.executable, "-c", SCRIPT + CASES], capture_output=True, text=True)
    assert result.returncode == 0 and "Error" not in result.stdout, (
        result.stderr + result.stdout[-2000:]
    )
