"""Communities, their people, shares, prices and costs, and what every app builds on."""
