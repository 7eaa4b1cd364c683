"""The public interface is held to one record, so that no break passes unseen."""

import json

import pytest
from interface import RECORD, interface

import firstpassage as fp


@pytest.mark.parametrize("part", ["calls", "objects", "flags"])
def test_the_interface_is_as_recorded(part):
    """If this fails, follow the steps of a release on the book's design page."""
    assert interface()[part] == json.loads(RECORD.read_text(encoding="utf-8"))[part]


def test_the_warnings_are_user_warnings():
    assert issubclass(fp.AccuracyWarning, UserWarning)
