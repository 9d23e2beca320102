"""The inputs from which a release is compiled, when it merges codes or hides cells.

Sums of the working-level tables would not do. A row that rests on a key is a national cell times
each member's share, so a few such rows give the shares back. Here the inputs are summed before any
key is applied, and the method runs on those sums alone.
"""

from pipeline.publish.recompile.dataset import published_dataset
from pipeline.publish.recompile.evidence import published_evidence

__all__ = ["published_dataset", "published_evidence"]
