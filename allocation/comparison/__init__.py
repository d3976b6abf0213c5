"""Every method run on the community's own data, with indicators and dashboards."""
