"""irio verify: check a release against its datapackage.json."""

import argparse

from flows.commands.release_options import add_release, open_with_warnings
from pipeline.accounts.errors import InputError


def configure(parser: argparse.ArgumentParser) -> None:
    add_release(parser)


def run(args: argparse.Namespace) -> None:
    from pipeline.publish.datapackage import DESCRIPTOR
    from pipeline.publish.verify import faults
    from pipeline.store.atomic import checksum

    release = open_with_warnings(args.name, args.outputs)
    if found := faults(release):
        raise InputError(*found, "The release is not as it was published. Get a fresh copy.")
    print(f"{release.path} is intact: its {len(release.tables)} tables match {DESCRIPTOR}.")
    print(f"SHA-256 of {DESCRIPTOR}: {checksum(release.path / DESCRIPTOR)}")
