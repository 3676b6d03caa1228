"""Links that open a chapter of a lecturer's own repository on Binder or on a JupyterHub."""

import re
import tempfile
from pathlib import Path
from urllib.parse import quote, urlencode, urlsplit

from .checkout import run_git
from .handout import is_handout

FOLDER = "notebooks/"  # where this project keeps its chapters; a handout has them at the top


def _repository(url: str) -> tuple[str, str]:
    """The host and the path, from the address that `git clone` or a browser would use."""
    parts = urlsplit(re.sub(r"^git@([^:/]+):", r"https://\1/", url.strip()))
    path = parts.path.strip("/").removesuffix(".git")
    if parts.scheme != "https" or not parts.hostname or not path or parts.query or parts.fragment:
        raise ValueError(
            f"Expected a repository's address, as https://HOST/OWNER/NAME; got {url!r}"
        )
    if parts.username or parts.password:
        raise ValueError("The address holds a user name or a token, which the links would publish")
    host = parts.netloc.lower().removeprefix("www.")
    if "/-/" in path or (host == "github.com" and path.count("/") != 1):
        raise ValueError(
            f"Give the repository's own address, and its branch with --branch; got {url!r}"
        )
    return host, path


def locate(
    notebooks: list[Path], url: str, branch: str | None
) -> tuple[dict[Path, str], list[str]]:
    """The folder in which the repository has each notebook, and what the lecturer should know."""
    if not (paths := _files_in(url, branch)):
        is_flat = is_handout(notebooks[0].parent) or (notebooks[0].parent / ".git").exists()
        guess = "at its top" if is_flat else f"in {FOLDER}. For a handout, name it with --source"
        remark = f"git could not read the repository, so the links take the chapters to be {guess}."
        return dict.fromkeys(notebooks, "" if is_flat else FOLDER), [remark]
    found = {path: _folder_of(path.name, paths) for path in notebooks}
    if not (folders := {path: folder for path, folder in found.items() if folder is not None}):
        raise ValueError(f"{url} has none of the notebooks in {notebooks[0].parent}")
    remarks = []
    if missing := [path.name for path in notebooks if path not in folders]:
        remarks.append(f"The repository lacks these, so they have no link: {', '.join(missing)}.")
    if not any(path.startswith(("binder/", ".binder/")) for path in paths):
        remarks.append(
            "The repository has no binder folder, so Binder will not install dkflab. Copy in the "
            "one from a new handout."
        )
    return folders, remarks


def _files_in(url: str, branch: str | None) -> list[str] | None:
    """The paths in the repository, or None if git cannot read it from here."""
    address = "https://{}/{}".format(*_repository(url))
    listing_only = ["--bare", "--depth=1", "--filter=blob:none"]
    listing_only += [f"--branch={branch}"] if branch else []
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        if run_git(Path(scratch), "clone", *listing_only, "--", address, ".") is None:
            return None
        listing = run_git(Path(scratch), "--git-dir=.", "ls-tree", "-rz", "--name-only", "HEAD")
    return [name.decode(errors="replace") for name in (listing or b"").split(b"\0") if name]


def _folder_of(notebook: str, paths: list[str]) -> str | None:
    """The folder, nearest the top, in which a repository has this notebook."""
    found = [path.removesuffix(notebook) for path in paths if f"/{path}".endswith(f"/{notebook}")]
    return min(found, key=lambda folder: folder.count("/"), default=None)


def binder(url: str, notebook: str, branch: str | None, folder: str = FOLDER) -> str:
    host, path = _repository(url)
    sources = {"github.com": f"gh/{quote(path)}", "gitlab.com": f"gl/{quote(path, safe='')}"}
    source = sources.get(host, f"git/{quote(f'https://{host}/{path}', safe='')}")
    query = urlencode({"urlpath": f"lab/tree/{quote(folder + notebook)}"})
    return f"https://mybinder.org/v2/{source}/{quote(branch or 'HEAD', safe='')}?{query}"


def nbgitpuller(url: str, notebook: str, branch: str | None, hub: str, folder: str = FOLDER) -> str:
    host, path = _repository(url)
    opened = f"lab/tree/{path.rsplit('/', 1)[-1]}/{quote(folder + notebook)}"
    fields = {"repo": f"https://{host}/{path}", "branch": branch, "urlpath": opened}
    query = urlencode({name: value for name, value in fields.items() if value})
    return f"{hub.rstrip('/').removesuffix('/hub')}/hub/user-redirect/git-pull?{query}"
