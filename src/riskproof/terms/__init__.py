"""Coverage and treaty terms as piecewise-linear functions of loss, and their cash flows."""
