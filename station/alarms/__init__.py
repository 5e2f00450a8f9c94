"""The life of an alarm, from its finding to its acknowledgement."""
