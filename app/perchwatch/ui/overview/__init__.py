"""The season at a glance, with its estimate."""
