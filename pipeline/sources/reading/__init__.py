"""The steps of the one reader: bytes to cells, cells to columns, text to codes and numbers."""
