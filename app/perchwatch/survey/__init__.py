"""What a season is: records, protocol, link rules, geometry and data checks."""
