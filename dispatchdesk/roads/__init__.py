"""From an OpenStreetMap file to a network, snapped places, routes and travel times."""
