"""The crews' pages: orders out to the phones, and taps back."""
