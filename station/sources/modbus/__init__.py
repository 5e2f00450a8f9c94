"""Modbus devices. Only the four read functions are ever sent."""
