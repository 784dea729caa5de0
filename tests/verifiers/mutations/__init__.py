"""Seeded inputs for the verifiers: some sound, some damaged, and many on the edge of a rule in format.md."""
