"""Forwarding from the store to InfluxDB."""
