"""Phones in vehicles: from OsmAnd requests to positions on the road."""
