"""JSON and XML replies as one kind of tree, in which any node may be single or a list."""

import json
from typing import Any
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from unbunch.errors import InputError
from unbunch.feeds.io import limits, values
from unbunch.files import decode, detect_encoding

Node = Any
"""A dict of nodes, a list of nodes, or a value."""

_ENVELOPE_DEPTH = 9
_MOST_ENVELOPES = 5


def looks_like_tree(head: bytes) -> bool:
    start = head[:400]
    # A protobuf's first bytes may read as a line feed and a bracket.
    if start[:1] == b"\n" and start[2:3] == b"\n" and start[3:4] < b"\t":
        return False
    text = start.decode(detect_encoding(start), errors="replace")
    return text.lstrip("\ufeff \t\r\n").startswith(("{", "[", "<"))


def parse_tree(content: bytes) -> Node:
    """Read JSON, or XML without its namespaces and attributes."""
    text = decode(content).strip("\x00 \t\n")
    try:
        return _xml_tree(text) if text.startswith("<") else _json_tree(text)
    except DefusedXmlException as error:
        raise InputError("XML that declares entities is not read") from error
    except RecursionError as error:
        raise InputError("nested too deeply to be a feed") from error
    except InputError:
        raise
    except (ParseError, ValueError) as error:
        kind = "XML" if text.startswith("<") else "JSON"
        raise InputError(f"cut off, or not valid {kind}: {error}") from error


def children(node: Node, *path: str) -> list[Node]:
    """Every node at the end of a path of names."""
    found = node if isinstance(node, list) else [node]
    for name in path:
        steps = (parent.get(name) for parent in found if isinstance(parent, dict))
        found = [
            child
            for step in steps
            if step is not None
            for child in (step if isinstance(step, list) else [step])
        ]
    return found


def text(node: Node, *path: str) -> str:
    """The first text at the end of a path of names; blank if there is none."""
    for name in path:
        node = _first(node)
        if not isinstance(node, dict):
            return ""
        node = node.get(name)
    node = _first(node)
    node = node.get("value") if isinstance(node, dict) else node
    return "" if node is None else str(node).strip()


def number(node: Node, *path: str) -> float | None:
    """The first number at the end of a path of names, written as a number or as text."""
    return values.number(found) if (found := text(node, *path)) else None


def longest_list(node: Node) -> list[Node]:
    """The list that holds the bulk of a tree, under whatever envelopes."""
    longest: list[Node] = []
    level = [node]
    for _ in range(_ENVELOPE_DEPTH):
        lists = [each for each in level if isinstance(each, list)]
        longest = max([longest, *lists], key=len)
        level = [child for each in level if isinstance(each, dict) for child in each.values()]
        level += [child for each in lists for child in each[:_MOST_ENVELOPES]]
    return longest


def check_containers(text: str) -> None:
    """Refuse JSON that would fill the memory once parsed."""
    if text.count("{") + text.count("[") > limits.JSON_CONTAINERS:
        raise InputError(f"more than the limit of {limits.JSON_CONTAINERS:,} JSON objects")


def _json_tree(text: str) -> Node:
    check_containers(text)
    return json.loads(text)


def _first(node: Node) -> Node:
    return next(iter(node), None) if isinstance(node, list) else node


def _xml_tree(text: str) -> Node:
    if text[:100].lower().startswith(("<!doctype html", "<html")):
        raise InputError("this is a web page, not a feed")
    if text.count("<") - text.count("</") > limits.XML_ELEMENTS:
        raise InputError(f"more than the limit of {limits.XML_ELEMENTS:,} XML elements")
    root = fromstring(text)
    return {_tag(root): _xml_node(root, depth=0)}


def _xml_node(element: Element, depth: int) -> Node:
    if depth > limits.NESTING_DEPTH:
        raise InputError(f"XML nested past the limit of {limits.NESTING_DEPTH} levels")
    if not len(element):
        return element.text or ""
    node: dict[str, list[Node]] = {}
    for child in element:
        node.setdefault(_tag(child), []).append(_xml_node(child, depth + 1))
    return node


def _tag(element: Element) -> str:
    return element.tag.rpartition("}")[2]
