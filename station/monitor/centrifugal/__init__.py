"""Centrifugal pumps: their operating point and their alarms."""
