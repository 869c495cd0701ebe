"""Camera towers that leave the least expected damage (Salmeron and Wood)."""
