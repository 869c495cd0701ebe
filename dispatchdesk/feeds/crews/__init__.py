"""The web page on which each crew gets its orders and answers them with taps.

`server` serves the page in the network thread, to phones that hold a secret from `links`. In the
shift's thread, `handler` turns taps into commands and publishes what `views` builds.
"""
