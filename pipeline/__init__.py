"""irio's library. Its public interface is `pipeline.api`; every other module is internal."""

__version__ = "0.1.0"
