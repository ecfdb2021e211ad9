"""A hook for MkDocs that brings into the site what the manual links to outside docs/.

Links are written as they work on a code host, such as ``../notebooks/tour.ipynb``. Each file or
folder that they reach becomes a page under ``repository/``, and the links are turned towards it. A
notebook is shown with the outputs that it has stored, and is not run. A link to a missing file is
left alone, for MkDocs to report.
"""

import base64
import json
import posixpath
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files, InclusionLevel

ROOT = Path(__file__).resolve().parents[2]
DOCS = ROOT / "docs"
PICTURES = {".png", ".svg"}
LANGUAGES = {".py": "python", ".toml": "toml", ".yml": "yaml", ".cff": "yaml", ".json": "json"}

CODE_OR_LINK = re.compile(
    r"(?P<ticks>`+).*?(?P=ticks)|\]\((?P<target>[^)#:\s]+)(?P<anchor>#[^)]*)?\)", re.DOTALL
)
"""Code is matched only to be passed over, since ``calls[0](x)`` looks like a link."""


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """Turn the links of every page, and add the pages that they reach."""
    reached = sorted(ROOT.glob("notebooks/*.ipynb"))
    for page in files.documentation_pages():
        page.content_string = relinked(page.content_string, DOCS / page.src_uri, reached)
    for path in reached:  # The list grows on the way.
        for address, content in contents_of(path):
            if isinstance(content, str):
                content = relinked(content, path, reached)
            is_listed = (
                path.suffix == ".ipynb"
            )  # So a notebook that the navigation lacks is noticed.
            inclusion = InclusionLevel.INCLUDED if is_listed else InclusionLevel.NOT_IN_NAV
            files.append(File.generated(config, address, content=content, inclusion=inclusion))
    return files


def address_of(path: Path) -> str:
    """Return where a file or folder of the repository lies among the site's sources."""
    if path.is_relative_to(DOCS):
        return (path / "index.md" if path.is_dir() else path).relative_to(DOCS).as_posix()
    # MkDocs leaves out what begins with a dot, such as .ci/.
    address = Path("repository", *(part.lstrip(".") for part in path.relative_to(ROOT).parts))
    if path.is_dir():
        return f"{address.as_posix()}/index.md"
    if path.suffix in PICTURES:
        return address.as_posix()
    if path.suffix in (".md", ".ipynb"):
        return address.with_suffix(".md").as_posix()
    return f"{address.as_posix()}.md"


def relinked(markdown: str, source: Path, reached: list[Path]) -> str:
    """Return the text of `source` with the site's links, and add to `reached` what is new to it."""
    folder = source if source.is_dir() else source.parent

    def turned(match: re.Match[str]) -> str:
        if match["target"] is None:
            return match[0]
        target = (folder / match["target"]).resolve()
        if not target.exists() or not target.is_relative_to(ROOT):
            return match[0]
        if not target.is_relative_to(DOCS) and target not in reached:
            reached.append(target)
        link = posixpath.relpath(address_of(target), posixpath.dirname(address_of(source)) or ".")
        return f"]({link}{match['anchor'] or ''})"

    return CODE_OR_LINK.sub(turned, markdown)


def contents_of(path: Path) -> Iterator[tuple[str, str | bytes]]:
    """Yield the address and content of the page that shows `path`, and of the files it needs."""
    address = address_of(path)
    name = path.relative_to(ROOT).as_posix()
    if path.is_dir():
        entries = sorted(entry.name for entry in path.iterdir() if entry.name[0] not in "._")
        yield address, f"# {name}/\n\n" + "".join(f"- [`{entry}`]({entry})\n" for entry in entries)
    elif path.suffix in PICTURES:
        yield address, path.read_bytes()
    elif path.suffix == ".md":
        yield address, path.read_text("utf-8")
    elif path.suffix == ".ipynb":
        yield from notebook_contents(path)
    else:
        code = fenced(path.read_text("utf-8"), LANGUAGES.get(path.suffix, "text"))
        yield address, f"---\nsearch: {{exclude: true}}\n---\n\n# `{name}`\n\n{code}\n"


def notebook_contents(path: Path) -> Iterator[tuple[str, str | bytes]]:
    """Yield a notebook's pictures, its page, and the notebook itself for downloading."""
    folder = posixpath.dirname(address_of(path))
    blocks = []
    for cell in json.loads(path.read_text("utf-8"))["cells"]:
        source = "".join(cell["source"])
        blocks.append(fenced(source, "python") if cell["cell_type"] == "code" else source)
        for output in cell.get("outputs", []):
            if picture := output.get("data", {}).get("image/png"):
                name = f"{path.stem}-{len(blocks)}.png"
                yield f"{folder}/{name}", base64.b64decode("".join(picture))
                blocks.append(f"![The picture that this cell draws]({name})")
            else:
                blocks.append(written(output))
    blocks.append(f'<a href="{path.name}" download>Download this notebook</a>')
    yield address_of(path), "\n\n".join(blocks)
    yield f"{folder}/{path.name}", path.read_bytes()


def written(output: dict[str, Any]) -> str:
    """Return a cell's printed text or displayed result as Markdown."""
    if output["output_type"] == "stream":
        return fenced("".join(output["text"]), "text")
    if "text/html" in output["data"]:
        return "".join(output["data"]["text/html"])
    return fenced("".join(output["data"]["text/plain"]), "text")


def fenced(code: str, language: str) -> str:
    """Return a block of code, within a fence that is longer than any inside it."""
    longest = max(map(len, re.findall("`+", code)), default=0)
    fence = "`" * max(3, longest + 1)
    return f"{fence}{language}\n{code.rstrip()}\n{fence}"
