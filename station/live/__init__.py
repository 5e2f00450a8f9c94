"""The running service's state: what the monitor last said, committed to the store before anyone is told."""
