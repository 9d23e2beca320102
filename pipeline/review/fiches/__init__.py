"""Help with the statisticians' balancing sheets: what needs one, and what one would do."""
