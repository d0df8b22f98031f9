"""An edit changes the data as asked, and leaves the rest of the text alone."""

import copy
import random
import re
import tomllib

import pytest
from editing import OFFICE

from problems.loading import examples, parse
from problems.study.text.toml_text import with_table, with_value, without

AWKWARD = '''\
title = """two
[[door]] # lines"""   # 1
"plan".Outline = [ # 2
  [0, 0], [1_0, 0],
  [5, 5] # 3
]
wall = [{ line = [[0, 1], [2, 3]], 'name' = 'a, ]#' }, { thickness = 1e-1 }]
search = { objectives = ["a\\"b"], a.b = 1979-05-27 07:32:00Z }

[[rules.keep_out]]
name = "x"
[[ Door ]]  # 4
Width = 1
[Door.position]
value = 0.5
# 5
[[exit]]
[[Door]]
width=2
[rules]
limits.time.max = 3'''


def lowered(node):
    if isinstance(node, dict):
        return {key.lower(): lowered(each) for key, each in node.items()}
    return [lowered(each) for each in node] if isinstance(node, list) else node


def places(node, path=()):
    yield path, node
    for key, each in node.items() if isinstance(node, dict) else enumerate(node) if isinstance(node, list) else ():
        yield from places(each, (*path, key))


def pruned(node):
    """A table that has lost its last dotted key, or a list its last table, is gone."""
    if isinstance(node, dict):
        return {key: own for key, each in node.items() if (own := pruned(each)) not in ({}, [])}
    return [pruned(each) for each in node] if isinstance(node, list) else node


@pytest.mark.parametrize("text", [AWKWARD, OFFICE, examples()["hall"].read_text()], ids=["awkward", "office", "hall"])
def test_any_edit_gives_the_data_asked_for(text):
    rng, data = random.Random(1), lowered(tomllib.loads(text))
    comments = re.findall(r"(?m)^#.*", text)
    for _ in range(120):
        wanted = copy.deepcopy(data)
        path, node = rng.choice(list(places(wanted)))
        parent = dict(places(wanted)).get(path[:-1])
        if isinstance(node, dict) and (not path or rng.random() < 0.6):
            node["new"], edited = {"deep": 'a"b'}, with_value(text, (*path, "new", "deep"), 'a"b')
        elif isinstance(node, list) and isinstance(node[0], dict) and rng.random() < 0.6:
            node.append({"name": "é"})
            edited = with_table(text, path, {"name": "é"})
        elif rng.random() < 0.5 and not (isinstance(node, dict) and isinstance(parent, list)):
            parent[path[-1]], edited = [1.5], with_value(text, path, [1.5])
        else:
            del parent[path[-1]]
            edited = without(text, path)
        assert pruned(lowered(tomllib.loads(edited))) == pruned(wanted), (path, edited)
        assert re.findall(r"(?m)^#.*", edited) == comments


def test_only_the_value_changes():
    assert with_value(OFFICE, ("exit", 0, "width"), 2) == OFFICE.replace("1.20  #", "2  #")


def test_a_designs_file_keeps_its_tables_in_order_and_by_their_comments():
    def text(position):
        ways = [("door", "a", 4, 0.5), ("exit", "b", 0, 0.5), ("door", "c", 7, position)]
        return "format = 1\n[plan]\noutline = [[0, 0], [9, 0], [9, 9], [0, 9]]\n[[crowd]]\ncount = 1\n" + "".join(
            f'\n# About {name}\n[[{kind}]]\nname = "{name}"\nalong = [[0, {y}], [9, {y}]]\nwidth = 1\n'
            f"Position = {{ value = {at}, range = [0, 1] }}  # free\n"
            for kind, name, y, at in ways
        )

    assert parse(text(0.5)).with_values({"a.position": 0.5, "c.position": 0.25}).to_toml() == text(0.25)


def test_a_new_table_follows_those_of_its_kind():
    added = with_table(OFFICE, ("door",), {"name": "new"})
    assert added == OFFICE.replace("0.5] }\n", '0.5] }\n\n[[door]]\nname = "new"\n')
    assert without(added, ("door", 1)) == OFFICE


def test_a_new_entry_of_a_long_list_gets_its_own_line():
    added = with_table(OFFICE, ("room",), {"name": "new"})
    assert added == OFFICE.replace("[0, 5]] },\n", '[0, 5]] },\n    { name = "new" },\n')
    assert without(added, ("room", 2)) == OFFICE
