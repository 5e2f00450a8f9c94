"""Steady studies of mains: gravity flow, sizing, and the pressure in a network."""
