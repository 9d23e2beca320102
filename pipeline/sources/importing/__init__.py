"""What the importers share: classifications, regional figures, gaps, and the writing of a dataset."""
