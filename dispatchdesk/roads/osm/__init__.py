"""Fetching, reading and interpreting OpenStreetMap data.

`download` fetches a file, `dialects` converts its format if necessary, and `extract` reads it.
`areas` and `addresses` derive geometry and addresses from the extract. `tags` decides what a car
may do on each way, by the tables in `car_profile`.
"""
