"""A pump test in the field, from its readings to its verdict."""
