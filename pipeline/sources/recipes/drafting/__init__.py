"""Draft a recipe from a publisher's files alone, by their headings and their sums."""
