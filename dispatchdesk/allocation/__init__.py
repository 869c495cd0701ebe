"""Where idle vehicles should wait: location models, and the policies built on them."""
