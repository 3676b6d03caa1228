"""The notebooks, and the ways to hand them out: copies, a static site and launch links."""

from .chapters import FIRST_CHAPTER, IN_CHECKOUT, SOURCE, notebooks, read, title

__all__ = ["FIRST_CHAPTER", "IN_CHECKOUT", "SOURCE", "notebooks", "read", "title"]
