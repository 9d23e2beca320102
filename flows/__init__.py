"""The irio command and its Prefect flows: wiring and printing. Internal."""
