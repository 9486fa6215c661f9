"""Tests of simulated years, anyone's, against the exact law."""
