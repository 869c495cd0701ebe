"""Takes the events of a certified alarm receiver from its automation port.

The desk is the TCP client. `link` keeps the connection in the network thread, and `lines` reads the
Sur-Gard and Ademco 685 formats. From there on, a line is handled like a panel's frame.
"""
