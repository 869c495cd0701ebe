"""Creates scenario files and saves changes to them.

`new` builds a scenario from a map and the centre's lists, with `fleet_file` for its vehicles.
`draft` holds a scenario while it is edited, and writes the changes into its file. `home_sites` uses
that to save a placement as the vehicles' homes.
"""
