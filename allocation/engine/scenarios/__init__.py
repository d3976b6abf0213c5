"""What-ifs: a community as it might be, through the same comparison as the real one."""
