"""The model of trade between regions, for the products that no VAT file covers (§3.1.2.j)."""
