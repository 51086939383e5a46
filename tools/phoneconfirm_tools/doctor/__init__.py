"""Checks that a stack can do its job. Only `--send-to`, in sending.py and first_contact.py, reaches a phone."""
