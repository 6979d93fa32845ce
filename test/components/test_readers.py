"""A setting that does not list a node reads there as its default, so a missing reader would go unnoticed."""

import sys
from dataclasses import fields, is_dataclass

import pytest
from support import short

import alirod_gnc
from alirod_gnc.runs import loop
from alirod_gnc.settings.mission import TABLE, Settings

COPIERS = ("dataclasses", "copy", "alirod_gnc.settings.declaration")  # they read every field of a group


@pytest.fixture
def unlisted_reads(monkeypatch):
    """Each (node, setting) that a component reads without being among its readers."""
    found, owners, seen_by = set(), {}, Settings.seen_by

    def watched_copy(settings, node):
        copy = seen_by(settings, node)
        groups = {f"{member.name}.": getattr(copy, member.name) for member in fields(copy)} | {"": copy}
        owners.update({id(group): (node, prefix, group) for prefix, group in groups.items() if is_dataclass(group)})
        return copy

    def read(group, name):
        node, prefix, _ = owners.get(id(group), (None, "", None))
        is_unlisted = node and prefix + name in TABLE and node not in TABLE[prefix + name].readers
        if is_unlisted and sys._getframe(1).f_globals["__name__"] not in COPIERS:
            found.add((node, prefix + name))
        return object.__getattribute__(group, name)

    monkeypatch.setattr(Settings, "seen_by", watched_copy)
    for kind in [Settings, *(member.metadata["group"] for member in fields(Settings) if "group" in member.metadata)]:
        monkeypatch.setattr(kind, "__getattribute__", read)
    return found


def test_no_part_reads_a_setting_that_it_is_not_given(unlisted_reads):
    far = {"chaser.initial_state": [1500, 0, 0, 0, 0, 0], "mission.timeout": 2e5, "mission.goal": "contact"}
    for settings in (short(range_sensor__max_range=50), alirod_gnc.load("avanti", far)):
        assert loop.fly(settings).handover_time_s
    assert unlisted_reads == set()
