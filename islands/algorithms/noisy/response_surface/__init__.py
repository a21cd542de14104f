"""Sequential response surfaces: sample a region, fit all that lies in it, move the region."""
