"""Ratemaking: the rate indication, and a captive's funding, as numbered exhibits."""
