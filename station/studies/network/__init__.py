"""The bridge to EPANET, which solves the pipe network in a process of its own."""
