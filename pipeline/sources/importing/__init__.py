"""What the importers share: classifications, regional figures, gaps, and writing a dataset."""
