"""The window and its workspaces: the only Qt."""

import builtins

import PySide6  # noqa: F401

# PySide reads the source of every module imported after it, for `from __feature__ import`, which nothing here uses.
if builtins.__import__ is getattr(builtins, "__feature_import__", None):
    builtins.__import__ = vars(builtins)["__orig_import__"]
