"""The lecturer's commands. Each takes its arguments, and returns an exit status."""

import argparse
from pathlib import Path

from . import chapters, copies, handout, launch_links


def _parser(command: str, description: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog=f"dkflab {command}", description=description)
    parser.add_argument(
        "--source",
        type=_path,
        default=chapters.SOURCE,
        help="a folder with your own copy of the notebooks (default: the course as it came)",
    )
    return parser


def _path(text: str) -> Path:
    return Path(text).expanduser()  # which Windows' shells do not do


def _report_answers(labels: list[str]) -> None:
    if labels:
        print(f"Your answers to {', '.join(labels)} are left out.")


def _find_answers(source: Path) -> list[str]:
    """Return the labels of the answered exercises. Raise ValueError if one cannot be removed."""
    from .starters import remove_answers, require_starters  # slow: imports nbformat and NumPy

    labels = []
    for path in chapters.notebooks(source):
        labels += remove_answers(chapters.read(path, solutions=False))
        require_starters(labels, path)
    return labels


def _report_extra_files(source: Path, output_directory: Path, advice: str) -> None:
    names = [
        name
        for name in copies.list_extra_files(source.resolve(), output_directory.resolve())
        if not name.endswith(("-network.json", f"{chapters.NEW}.ipynb"))
        and "-network.backups/" not in name
        and not (output_directory / name).exists()
    ]
    if names:
        print(f"Only notebooks and figures are included, and not {format_names(names)}. {advice}")


def format_names(names: list[str]) -> str:
    return ", ".join(names[:5]) + (f" and {len(names) - 5} more" if len(names) > 5 else "")


def make_export(arguments: list[str]) -> int:
    parser = _parser("export", "Build the course as a static site that opens offline.")
    parser.add_argument("folder", type=_path)
    parser.add_argument("--without-solutions", action="store_true")
    options = parser.parse_args(arguments)
    from .site import export

    answered_labels = _find_answers(options.source) if options.without_solutions else []
    for page in export(options.source.resolve(), options.folder, not options.without_solutions):
        print(page, flush=True)
    _report_answers(answered_labels)
    return 0


def make_lite(arguments: list[str]) -> int:
    parser = _parser("lite", "Build a static site that runs the course in the browser.")
    parser.add_argument("folder", type=_path)
    parser.add_argument("--without-solutions", action="store_true")
    parser.add_argument(
        "--pyodide",
        type=_path,
        metavar="PATH",
        help="the pinned Pyodide release, as a folder or an archive (default: download it)",
    )
    options = parser.parse_args(arguments)
    from .lite import build

    solutions = not options.without_solutions
    answered_labels = [] if solutions else _find_answers(options.source)
    for step in build(options.source.resolve(), options.folder, solutions, options.pyodide):
        print(step, flush=True)
    _report_answers(answered_labels)
    _report_extra_files(options.source, options.folder, "Students can upload them.")
    print(f'To try it: python -m http.server --bind 127.0.0.1 --directory "{options.folder}"')
    return 0


def make_handout(arguments: list[str]) -> int:
    parser = _parser(
        "handout", "Make a repository that launches the notebooks, without their worked solutions."
    )
    parser.add_argument("folder", type=_path)
    options = parser.parse_args(arguments)
    is_correction = handout.is_handout(options.folder)
    answered_labels = _find_answers(options.source)
    written = handout.write_handout(options.folder, options.source)
    _report_answers(answered_labels)
    _report_extra_files(options.source, options.folder, "Copy in any that a cell reads.")
    if is_correction:
        changed = [path.relative_to(options.folder).as_posix() for path in written]
        print(
            f"Changed, to match {options.source}: {format_names(changed)}.\n"
            "Read git diff before you commit, since an edit made only in the handout is undone."
            if changed
            else f"The handout already has all that is in {options.source}."
        )
        ours = {path.name for path in chapters.notebooks(options.source)}
        if extra := [p.name for p in chapters.notebooks(options.folder) if p.name not in ours]:
            print(
                f"Only the handout has {format_names(extra)}. Delete any that you have withdrawn."
            )
        return 0
    print(
        f"{len(written)} files are in {options.folder}, with hints and checks but no solutions.\n"
        f'Push it as a repository. Then: dkflab links REPO_URL --source "{options.folder}"'
    )
    return 0


def make_homework(arguments: list[str]) -> int:
    parser = _parser("homework", "Turn chapters or exercises into nbgrader assignments.")
    parser.add_argument("folder", type=_path, help="the nbgrader course; it may exist already")
    parser.add_argument(
        "chosen",
        nargs="*",
        metavar="CHAPTER_OR_EXERCISE",
        help="such as 3 or 4.8 (default: every chapter)",
    )
    parser.add_argument("--name", help="make one assignment, so named, and not one a chapter")
    parser.add_argument("--without-hints", action="store_true", help="leave the hints out")
    options = parser.parse_intermixed_args(arguments)
    from . import homework

    written, answered_labels = homework.write_assignments(
        options.folder, options.source, options.chosen, options.name, not options.without_hints
    )
    print(*written, sep="\n")
    _report_answers(answered_labels)
    release = f"nbgrader generate_assignment {written[0].parent.name}"
    print(f"Add your hidden tests. Then, in {options.folder}: {release}")
    return 0


def make_links(arguments: list[str]) -> int:
    parser = _parser("links", "Print Binder and nbgitpuller links for each chapter.")
    parser.add_argument("repo_url", help="the address of your handout, or of your copy of dkflab")
    parser.add_argument("--branch", help="(default: whichever the repository has as its default)")
    parser.add_argument("--hub", default="", help="your JupyterHub's address")
    options = parser.parse_args(arguments)
    paths = chapters.notebooks(options.source)
    folders, remarks = launch_links.locate(paths, options.repo_url, options.branch)
    for path, folder in folders.items():
        chapter = options.repo_url, path.name, options.branch
        binder = launch_links.binder(*chapter, folder)
        puller = launch_links.nbgitpuller(*chapter, options.hub, folder)
        print(
            f"{chapters.title(chapters.read(path))}\n  Binder:      {binder}\n  nbgitpuller: {puller}"
        )
    if not options.hub:
        remarks.append(
            "Put your hub's address before each nbgitpuller link, or pass it with --hub."
        )
    print("", *remarks, sep="\n")
    return 0
