"""Piston and plunger pumps."""
