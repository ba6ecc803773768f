"""Steady-state numerics on NumPy, batched over a leading axis of designs."""
