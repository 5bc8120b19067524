"""The live link from the perches to the command center: TLS 1.3, with trust set up once by a pairing code."""
