"""Model-chosen mistakes in preparing a dataset, which leave its files well formed."""
