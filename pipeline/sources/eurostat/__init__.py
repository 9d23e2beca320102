"""From Eurostat's published files to a dataset."""
