"""What the importers share: NACE codes, margins, and the writing of a dataset."""
