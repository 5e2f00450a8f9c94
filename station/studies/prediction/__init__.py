"""What pumps would do under other conditions, and which of them to run."""
