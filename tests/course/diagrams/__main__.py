"""Draw diagrams into notebooks/figures: `python -m tests.course.diagrams [CHAPTER ...]`."""

import sys

from dkflab import course
from tests.course import diagrams
from tests.course.diagrams import pens

if __name__ == "__main__":
    for chapter in sys.argv[1:] or diagrams.chapters():
        for file, draw in diagrams.of_chapter(chapter).items():
            (course.SOURCE / "figures" / file).write_bytes(pens.as_svg(draw()).encode())
            print(file)
