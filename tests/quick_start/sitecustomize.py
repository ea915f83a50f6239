"""Halves the time that the tests' many Python processes take to start and to end.

`conftest.py` puts this folder on their PYTHONPATH. The tests of the installed package run without.
"""

import atexit
import gc
import sys

# jsonschema would spend two seconds on a grammar for a kind of address that no notebook holds.
sys.modules["rfc3987_syntax"] = None
# Imports make many objects and little garbage.
gc.set_threshold(100_000)
atexit.register(gc.freeze)
