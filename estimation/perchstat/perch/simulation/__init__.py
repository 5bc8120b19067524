"""Simulated seasons of a two-perch count, with their truth."""

from perchstat.perch.simulation.scenario import Scenario
from perchstat.perch.simulation.season import SeasonTables, simulate_tables

__all__ = ["Scenario", "SeasonTables", "simulate_tables"]
