"""Help with the statisticians' correction sheets: what needs one, and what one would do."""
