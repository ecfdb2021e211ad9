"""GraphML, by networkx's reader."""

import re
import warnings
from typing import Any
from xml.etree import ElementTree

import networkx as nx

from tnsim._errors import InputError
from tnsim._files.assembly import all_numerals, from_attributes
from tnsim._files.text import FilePath, check_decoded, line_at, picked

_NAMESPACE = nx.GraphMLReader.NS_GRAPHML


def read_graphml(path: FilePath, text: str, index: int | None, weight: Any) -> nx.Graph:
    """Node ids become numbers if all are. Parallel edges add up, and directions are dropped."""
    check_decoded(text, str(path))
    if entity := re.search("<!ENTITY", text):
        raise InputError(f"{line_at(path, text, entity.start())}: XML entities are not expanded")
    if "<graphml" not in text:
        raise InputError(f"{path} is XML but not GraphML; networkx has readers for other formats")
    margin = len(text) - len(text := text.lstrip())
    text = re.sub(r"<graphml(?![^>]*xmlns=)", f'<graphml xmlns="{_NAMESPACE}"', text, count=1)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # About ports, and keys without a type.
            graphs = list(
                nx.GraphMLReader(force_multigraph=True, edge_key_type=lambda _: None)(string=text)
            )
    except ElementTree.ParseError as error:
        shift = " after the blank start" if margin else ""
        raise InputError(f"{path}: the XML is broken: {error}{shift}") from error
    except (
        nx.NetworkXError,
        ValueError,
        KeyError,
        TypeError,
        AttributeError,
        RecursionError,
    ) as error:
        raise InputError(f"{path}: cannot read the GraphML: {error!r}") from error
    graph = graphs[picked(path, len(graphs), index, "graph")]
    if re.search(r"<edge\b(?![^>]*\bsource\s*=)|<edge\b(?![^>]*\btarget\s*=)", text):
        raise InputError(f"{path}: an edge lacks its source or target")
    name = int if all_numerals(graph) else str
    defaults = graph.graph.get("edge_default", {})
    records = [
        (f"{path}, edge ({u}, {v})", name(u), name(v), defaults | data)
        for u, v, data in graph.edges(data=True)
    ]
    result = from_attributes(
        path, records, map(name, graph), weight, parallel=True, directed=graph.is_directed()
    )
    nx.set_node_attributes(result, {name(node): data for node, data in graph.nodes(data=True)})
    return result
