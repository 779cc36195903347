"""Paths on any store, with retries, and with credentials kept out of sight."""
