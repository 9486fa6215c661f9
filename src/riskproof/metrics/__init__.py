"""The loss distribution type, and the functions of it."""
