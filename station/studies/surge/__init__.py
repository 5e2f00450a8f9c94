"""Water hammer in a main."""
