"""Runs the benchmark's programs in turns and reports on them. scripts/bench starts it."""
