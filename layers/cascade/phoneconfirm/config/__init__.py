"""What an operator can set, wherever the service runs.

Each parameter is declared once, as a field of a group: its name, type, bounds, default and description. `catalog` lists
the groups, and `make settings` writes them into template.yaml and docs/settings.md.
"""
