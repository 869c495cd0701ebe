"""Turns SIA DC-09 messages from alarm panels into signals on the desk.

In the network thread, `receiver` queues the `frames` that arrive. In the shift's thread, `handler`
validates and decodes each one, drops duplicates, and submits its events as `codes` prescribes.
`supervision` notices panels that fall silent.
"""
