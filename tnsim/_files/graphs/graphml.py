"""GraphML. The structure is read here, and the typed attributes by networkx."""

import warnings
from contextlib import suppress
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element
from xml.parsers import expat

import networkx as nx

from tnsim._core.errors import InputError
from tnsim._files.graphs.assembly import Node, Record, all_numerals, from_attributes
from tnsim._files.graphs.columns import WEIGHT_COLUMN, WeightChoice
from tnsim._files.text import FilePath, check_decoded, picked
from tnsim._runtime.graph_sizes import check_memory

_NAMESPACE = f"{{{nx.GraphMLReader.NS_GRAPHML}}}"
_EDGE_SYNTAX = {"id", "source", "target", "directed", "sourceport", "targetport"}

_BYTES_PER_ELEMENT = 450
_BYTES_PER_EDGE = 1000


def read_graphml(path: FilePath, text: str, index: int | None, weight: WeightChoice) -> nx.Graph:
    """Read one of the file's graphs, with the graphs nested in it.

    Node ids become numbers if all are. Parallel edges add up, and directions are dropped.
    """
    root = _parsed(path, text)
    graphs = root.findall(f"{_NAMESPACE}graph")
    graph = graphs[picked(path, len(graphs), index, "graph")]
    try:
        contents = _Contents(path, root, weight)
        contents.add_graph(graph, is_directed=False)
    except InputError:
        raise
    except (nx.NetworkXError, ValueError, KeyError, TypeError, RecursionError) as error:
        raise InputError(f"{path}: cannot read the GraphML: {error!r}") from error
    graph.clear()

    are_numbers = all_numerals(contents.nodes)
    node: dict[Node, Node] = {name: int(name) if are_numbers else name for name in contents.nodes}
    records = [
        Record(where, node[u], node[v], data, is_directed)
        for where, u, v, data, is_directed in contents.edges_by_node()
    ]
    result = from_attributes(path, records, node.values(), weight, parallel=True)
    nx.set_node_attributes(result, {node[name]: data for name, data in contents.nodes.items()})
    return result


def _parsed(path: FilePath, text: str) -> Element:
    """Parse the XML, and move its elements into GraphML's namespace if they have another."""
    check_decoded(text, str(path))
    elements = text.count("<") - text.count("</")
    needed = elements * _BYTES_PER_ELEMENT + text.count("source=") * _BYTES_PER_EDGE + len(text)
    check_memory(f"reading {path}", needed)
    document = text.lstrip()
    if "<!ENTITY" in document:
        _refuse_entities(path, document)
    try:
        root = ElementTree.fromstring(document)
    except ElementTree.ParseError as error:
        shift = " after the blank start" if len(document) < len(text) else ""
        raise InputError(f"{path}: the XML is broken: {error}{shift}") from error
    if root.tag.rpartition("}")[2] == "gexf":
        raise InputError(f"{path} is GEXF, not GraphML; read it with networkx.read_gexf(path)")
    if root.tag.rpartition("}")[2] != "graphml":
        raise InputError(f"{path} is XML but not GraphML")
    own_namespace = root.tag.removesuffix("graphml")
    for element in root.iter():
        if not element.tag.startswith(_NAMESPACE):
            name = element.tag.removeprefix(own_namespace)
            if not name.startswith("{"):
                element.tag = _NAMESPACE + name
    return root


def _refuse_entities(path: FilePath, document: str) -> None:
    """Refuse the declaration of an entity, which could expand without bound."""
    parser = expat.ParserCreate()

    def refuse(*_: object) -> None:
        raise InputError(f"{path}, line {parser.CurrentLineNumber}: XML entities are not expanded")

    parser.EntityDeclHandler = refuse
    with suppress(expat.ExpatError):  # The parse that follows reports it.
        parser.Parse(document, True)


class _Contents:
    """The nodes and edges of a graph and of all graphs nested in it."""

    def __init__(self, path: FilePath, root: Element, weight: WeightChoice) -> None:
        self.nodes: dict[str, dict[str, Any]] = {}
        self._edges: list[Record] = []
        self._path = path
        self._weight = weight
        self._graph_of_node: dict[str, Element] = {}
        self._reader = nx.GraphMLReader()
        for key in root.findall(f"{_NAMESPACE}key"):
            key.attrib.setdefault("attr.name", key.get("id", ""))
            for default in key.findall(f"{_NAMESPACE}default"):
                if not (default.text or "").strip():
                    key.remove(default)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # About keys without a type, which are strings.
            self._keys, defaults = self._reader.find_graphml_keys(root)
        self._edge_defaults = {
            self._keys[key]["name"]: value
            for key, value in defaults.items()
            if self._keys[key]["for"] in ("edge", "all", None)
        }
        self._weight_keys = {key for key in self._keys if self._is_weight(self._keys[key]["name"])}

    def add_graph(self, graph: Element, is_directed: bool) -> None:
        """Add a ``<graph>``, whose edges are as `is_directed` says unless it states otherwise."""
        if "edgedefault" in graph.attrib:
            is_directed = graph.get("edgedefault") == "directed"
        self._refuse_locator(graph)
        for node in graph.findall(f"{_NAMESPACE}node"):
            self._add_node(node, graph)
            self._add_nested(node, is_directed)
        for edge in graph.findall(f"{_NAMESPACE}edge"):
            self._add_edge(edge, edge.get("source"), edge.get("target"), is_directed)
            self._add_nested(edge, is_directed)
        for hyperedge in graph.findall(f"{_NAMESPACE}hyperedge"):
            ends = [end.get("node") for end in hyperedge.findall(f"{_NAMESPACE}endpoint")]
            if len(ends) != 2:
                raise InputError(
                    f"{self._path}: a hyperedge joins the {len(ends)} nodes {ends[:8]}, "
                    "and the edges of a graph join two"
                )
            self._add_edge(hyperedge, ends[0], ends[1], is_directed=False)
            self._add_nested(hyperedge, is_directed)

    def edges_by_node(self) -> list[Record]:
        """List the edges in the order in which networkx does, node by node."""
        rank: dict[Node, int] = {node: k for k, node in enumerate(self.nodes)}
        return sorted(
            self._edges,
            key=lambda edge: rank[edge.u] if edge.is_directed else min(rank[edge.u], rank[edge.v]),
        )

    def _add_nested(self, owner: Element, is_directed: bool) -> None:
        for graph in owner.findall(f"{_NAMESPACE}graph"):
            self.add_graph(graph, is_directed)

    def _add_node(self, node: Element, graph: Element) -> None:
        name = node.get("id")
        if name is None:
            raise InputError(f"{self._path}: a node lacks its id")
        if self._graph_of_node.setdefault(name, graph) is not graph:
            raise InputError(f"{self._path}: two of the nested graphs have a node {name!r}")
        self._refuse_locator(node)
        self.nodes.setdefault(name, {}).update(self._reader.decode_data_elements(self._keys, node))

    def _add_edge(self, edge: Element, u: str | None, v: str | None, is_directed: bool) -> None:
        if u is None or v is None:
            raise InputError(f"{self._path}: an edge lacks its source or target")
        where = f"{self._path}, edge ({u}, {v})"
        for child in edge:
            if len(child) and child.get("key") in self._weight_keys:
                raise InputError(f"{where}: the weight is more XML, not a number")
        data = dict(self._edge_defaults)
        # Some programs write <edge weight="2">, outside the standard.
        data |= {
            name: edge.get(name)
            for name in edge.attrib.keys() - _EDGE_SYNTAX
            if self._is_weight(name)
        }
        data |= self._reader.decode_data_elements(self._keys, edge)
        if "directed" in edge.attrib:
            is_directed = edge.get("directed") in ("true", "1")
        self.nodes.setdefault(u, {})
        self.nodes.setdefault(v, {})
        self._edges.append(Record(where, u, v, data, is_directed))

    def _is_weight(self, name: str) -> bool:
        if self._weight is None:
            return bool(WEIGHT_COLUMN.fullmatch(name))
        return name == self._weight

    def _refuse_locator(self, owner: Element) -> None:
        if owner.find(f"{_NAMESPACE}locator") is not None:
            raise InputError(
                f"{self._path}: a <locator> puts part of the graph in another file, "
                "which is not followed"
            )
