"""What-ifs, and a first year of estimates for a community without readings."""
