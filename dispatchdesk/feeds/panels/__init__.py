"""Alarm panels: from the bytes of SIA DC-09 to signals on the desk."""
