"""irio's library. Only what `import irio` and `pipeline.api` give is public."""

__version__ = "0.2.0"
