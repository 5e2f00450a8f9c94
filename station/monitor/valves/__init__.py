"""Valves and strainers."""
