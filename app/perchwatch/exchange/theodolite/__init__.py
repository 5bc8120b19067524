"""Angles from a theodolite on a serial port."""

from perchwatch.exchange.theodolite.formats import FORMATS, Reading, TheodoliteError
from perchwatch.exchange.theodolite.port import Connection, Theodolite, serial_ports

__all__ = ["FORMATS", "Connection", "Reading", "Theodolite", "TheodoliteError", "serial_ports"]
