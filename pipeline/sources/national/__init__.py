"""National tables as publishers shape them, and their conversion to a dataset's.

Every importer, and a dataset made by hand, fills in a `Published`. Each step then changes only
what it finds there, and says so in `notes`, with the amount.
"""
