"""What comes from outside: alarm panels by SIA DC-09, and phones by the OsmAnd protocol."""
