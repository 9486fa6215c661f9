"""The HTML report: a memo with its exhibits, on one self-contained page."""
