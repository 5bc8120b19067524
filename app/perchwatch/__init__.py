"""Perchwatch: whale counts from ice or shore."""
