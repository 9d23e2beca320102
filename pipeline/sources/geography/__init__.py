"""Where regions lie, without typed coordinates: from GeoJSON, or from their names and ISO codes."""
