"""Meters, uploads, stored readings and their quality."""
