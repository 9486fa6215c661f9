"""What is insured and ceded: frozen, validated data."""
