"""Results out: terminal, JSON, HTML and Excel."""
