"""Many simulated runs that compare policies or fleet sizes."""
