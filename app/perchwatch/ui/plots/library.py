"""pyqtgraph, loaded as it is used: whole, it would be a quarter of the perch's start.

It imports all of its items and widgets at once, and copies every class of three Qt modules, each of which PySide then
has to build. Here both wait until they are asked for.
"""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, partial
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from types import ModuleType

from PySide6 import QtCore, QtGui, QtWidgets

__all__ = ["MouseClickEvent", "pg", "renderSymbol"]

_FOLDERS = ("pyqtgraph.graphicsItems.", "pyqtgraph.widgets.")
_POSTPONED = object()


@contextmanager
def _mirrors_on_demand() -> Iterator[None]:
    listers = {module: module.__dir__ for module in (QtCore, QtGui, QtWidgets)}
    for module in listers:
        mirror = ModuleType(module.__name__.replace("PySide6", "pyqtgraph.Qt"))
        vars(mirror)["__getattr__"] = partial(getattr, module)
        sys.modules.setdefault(mirror.__name__, mirror)
        vars(module)["__dir__"] = list
    try:
        yield
    finally:
        for module, lister in listers.items():
            vars(module)["__dir__"] = lister


class _Blanks(MetaPathFinder, Loader):
    """Stands an empty module in for each item and widget."""

    def __init__(self) -> None:
        self.names: list[str] = []

    def find_spec(self, name: str, *_: object, **__: object) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name.startswith((*_FOLDERS, "pyqtgraph.imageview")) else None

    def exec_module(self, module: ModuleType) -> None:
        self.names.append(module.__name__)
        vars(module).update({"__all__": [], module.__name__.rpartition(".")[2]: _POSTPONED})


@contextmanager
def _classes_on_demand() -> Iterator[None]:
    sys.meta_path.insert(0, blanks := _Blanks())
    try:
        yield
    finally:
        sys.meta_path.remove(blanks)
        for name in blanks.names:
            parent, _, child = name.rpartition(".")
            del sys.modules[name], vars(sys.modules[parent])[child]
    package = vars(sys.modules["pyqtgraph"])
    for name in [name for name, value in package.items() if value is _POSTPONED]:
        del package[name]
    # pyqtgraph's exit handler needs ViewBox.
    package.update(__getattr__=_fetch, ViewBox=_fetch("ViewBox"))


@cache
def _fetch(name: str) -> object:
    """Finds a class that is named after its module, as nearly all are."""
    for folder in _FOLDERS:
        if find_spec(folder + name):
            return getattr(import_module(folder + name), name)
    raise AttributeError(f"module 'pyqtgraph' has no attribute {name!r}")


with _mirrors_on_demand():
    with _classes_on_demand():
        import pyqtgraph as pg
    from pyqtgraph.graphicsItems.ScatterPlotItem import renderSymbol
    from pyqtgraph.GraphicsScene.mouseEvents import MouseClickEvent
