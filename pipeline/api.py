"""The public Python interface: open a release, and get its tables. No other module is public.

from pipeline.api import open_release

table = open_release("belgium-2015").iot()
table.spread_extra_regio().aggregate(regions={"BE1": "North", "BE2": "North"}).Z
"""

from pipeline.accounts.errors import InputError
from pipeline.publish.iotable import IOTable
from pipeline.publish.reading import Release, open_release

__all__ = ["IOTable", "InputError", "Release", "open_release"]
