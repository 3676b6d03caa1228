"""The course as a static site in which Python runs in the browser, through JupyterLite."""

from .building import build

__all__ = ["build"]
