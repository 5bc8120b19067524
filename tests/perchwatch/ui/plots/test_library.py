"""Each probe has a process of its own, since what is imported stays imported."""

import subprocess
import sys


def printed_by(probe):
    done = subprocess.run([sys.executable, "-c", probe], capture_output=True, text=True, check=True)
    assert not done.stderr
    return done.stdout.split()


def test_the_perch_builds_no_unused_qt_class_yet_pyqtgraph_can_reach_them_all():
    probe = """
import perchwatch.ui.perch.workspace
from PySide6 import QtWidgets
from perchwatch.ui.plots.library import pg
print("QCalendarWidget" in vars(QtWidgets), "QCalendarWidget" in dir(QtWidgets))
print(pg.QtWidgets.QCalendarWidget is QtWidgets.QCalendarWidget)
"""
    assert printed_by(probe) == ["False", "True", "True"]


def test_the_perch_imports_no_unused_plot_yet_each_is_whole_when_asked_for():
    probe = """
import sys
import perchwatch.ui.perch.workspace
from perchwatch.ui.plots.library import pg
print(any("PlotItem." in name or "parametertree" in name for name in sys.modules), hasattr(pg, "NoSuchItem"))
print(pg.PlotWidget.__module__, pg.GroupBox.__module__)
from pyqtgraph.graphicsItems import ArrowItem
print(ArrowItem.ArrowItem is pg.ArrowItem)
"""
    modules = ["pyqtgraph.widgets.PlotWidget", "pyqtgraph.widgets.GroupBox"]
    assert printed_by(probe) == ["False", "False", *modules, "True"]


def test_a_pyqtgraph_that_was_imported_first_is_left_whole():
    probe = """
import pyqtgraph
before = dict(vars(pyqtgraph))
from perchwatch.ui.plots.library import pg
print(all(getattr(pg, name) is value for name, value in before.items()))
"""
    assert printed_by(probe) == ["True"]


def test_qt_reads_the_source_of_no_module_that_the_perch_imports():
    probe = """
import linecache
import perchwatch.ui.perch.workspace
print(any("numpy" in path for path in linecache.cache))
"""
    assert printed_by(probe) == ["False"]
