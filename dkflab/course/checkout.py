"""Queries to git about a clone or a remote repository."""

import io
import os
import subprocess
import tarfile
from pathlib import Path


def run_git(directory: Path, *arguments: str, timeout: float = 20) -> bytes | None:
    """Return git's stdout, or None if git is absent, fails, times out or needs a password."""
    variables = {"GIT_TERMINAL_PROMPT": "0", "GCM_INTERACTIVE": "never", "GIT_OPTIONAL_LOCKS": "0"}
    try:
        return subprocess.run(
            ["git", *arguments],
            cwd=directory,
            env=os.environ | variables,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            timeout=timeout,
            check=True,
        ).stdout
    except OSError, subprocess.SubprocessError:
        return None


def is_clone(directory: Path) -> bool:
    """Whether git tracks files in `directory` or, if git fails, a repository contains it."""
    if (tracked_paths := run_git(directory, "ls-files")) is not None:
        return bool(tracked_paths)
    return any((parent / ".git").exists() for parent in (directory, *directory.parents))


def read_committed_files(directory: Path) -> dict[str, bytes]:
    """Return the content at HEAD of each regular file under `directory`, by relative path.

    The result is empty if git fails or there is no commit. It does not depend on the index, whose
    flags (assume-unchanged, skip-worktree) hide edits from `git diff` and `git status`.
    """
    if not (archive := run_git(directory, "archive", "--format=tar", "HEAD")):
        return {}
    with tarfile.open(fileobj=io.BytesIO(archive), mode="r:") as members:
        return {
            member.name: file.read()
            for member in members
            if member.isfile() and (file := members.extractfile(member))
        }


def has_content(path: Path, content: bytes | None) -> bool:
    """Whether `path` is a file with `content`, ignoring git's CRLF conversion of text."""
    if content is None or not path.is_file():
        return False
    actual = path.read_bytes()
    if actual == content or b"\0" in content:
        return actual == content
    return actual.replace(b"\r\n", b"\n") == content.replace(b"\r\n", b"\n")
