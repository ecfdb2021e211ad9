import pytest

import tnsim


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "graph"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        graph = tnsim.read_graph(path, **options)
        return list(graph), {(u, v): w for u, v, w in graph.edges(data="weight")}

    return read
