"""Says what can be promised to new customers, what they cost, and which contracts are not kept.

`prospects` adds them to the scenario, `chances` estimates each building, `extra_hours` prices the
loss to present customers, and `quote` puts these together.
"""
