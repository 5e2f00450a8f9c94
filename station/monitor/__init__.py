"""The one engine: samples in, records and findings out.

It does no I/O and reads no clock. Arrays have a row for each time and a column for each piece of equipment; what
does not change in time has one row and is broadcast. How samples are cut into batches changes no result.
"""
