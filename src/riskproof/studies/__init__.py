"""The user's questions, each answered from a model."""
