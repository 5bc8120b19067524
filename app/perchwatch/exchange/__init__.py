"""Everything that crosses the edge: spreadsheets, bundles, the station link and theodolites."""
