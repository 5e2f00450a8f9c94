"""A simulated pumping plant, and real Modbus and OPC UA servers in front of it.

Nothing here imports `station`: the physics and the register encoding are written a second time, in another way,
so that a wrong sign or byte order in the monitor cannot cancel itself out. Quantities are in SI unless their name
carries a unit. Heads and levels are in metres above a station's datum.
"""
