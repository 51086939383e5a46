"""Whose token this is."""
