"""Plots, as matplotlib figures. Importing any module here imports matplotlib."""
