"""dadi and moments, which only the tests that compare afs with them need."""

import importlib
import os

import pytest


def import_peer(name):
    """Its absence skips the test, or fails it if AFS_REQUIRE_PEERS is set."""
    if os.environ.get("AFS_REQUIRE_PEERS"):
        return importlib.import_module(name)
    return pytest.importorskip(name, reason=f"{name} comes with afs's peers extra")
