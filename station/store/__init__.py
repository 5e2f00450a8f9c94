"""The SQLite store: the record of everything, and the outbox to InfluxDB."""
