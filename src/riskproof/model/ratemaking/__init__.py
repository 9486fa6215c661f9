"""Inputs to ratemaking: the rate indication, and a captive's funding."""
