"""Work that is done on request."""
