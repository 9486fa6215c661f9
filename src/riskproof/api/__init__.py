"""The functions that users call. `riskproof` exports them."""
