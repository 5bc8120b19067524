"""The perch: marks, sightings and watches."""
