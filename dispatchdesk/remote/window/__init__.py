"""A window's link to a shift on another computer: logging in, catching up and moving over."""
