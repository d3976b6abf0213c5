"""Backups: one archive that restores into SQLite or PostgreSQL. See docs/backup.md."""
