"""What every package stands on: errors, array types, safe files and the disk cache."""
