"""The Stations workspace: the live link, bundles, radioed sightings and what is left to settle."""
