"""A package's names, imported when they are first used."""

import sys
from collections.abc import Mapping
from importlib import import_module
from typing import Any


def import_on_demand(package: str, offers: Mapping[str, str]) -> None:
    """`offers` is `{submodule: the names that it gives the package, between spaces}`."""
    space = vars(sys.modules[package])
    homes = {name: home for home, names in offers.items() for name in names.split()}

    def attribute(name: str) -> Any:
        if name in offers:
            return import_module(f"{package}.{name}")
        if name not in homes:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        space[name] = getattr(import_module(f"{package}.{homes[name]}"), name)
        return space[name]

    public = {*homes, *(home for home in offers if not home.startswith("_"))}
    space.update(__getattr__=attribute, __dir__=lambda: sorted({*space, *public}))
