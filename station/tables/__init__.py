"""Units, and users' CSV and xlsx files, to arrays."""
