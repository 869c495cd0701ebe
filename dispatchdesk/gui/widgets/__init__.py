"""The parts from which every view is built."""
