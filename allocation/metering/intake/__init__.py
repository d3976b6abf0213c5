"""From kept files to stored readings: read and stage, plan and preview, then write."""
