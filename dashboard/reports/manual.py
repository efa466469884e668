"""The manual as web pages. A wheel carries the README and ``docs`` in ``assets/manual``."""

import posixpath
import re
from functools import cache
from pathlib import Path

import jinja2
from markdown_it import MarkdownIt
from markdown_it.token import Token

import assets
from core.version import __version__

_ASSETS = Path(assets.__file__).parent
_ROOT = _ASSETS / "manual" if (_ASSETS / "manual").is_dir() else _ASSETS.parent
IMAGES = _ROOT / "docs" / "images"
HOME = "index"
_MARKDOWN = MarkdownIt("commonmark", {"html": False}).enable("table")


@cache
def pages() -> dict[str, str]:
    """Each page's file, from the project's top, by its name, such as ``how-to/map``."""
    files = (path.relative_to(_ROOT).as_posix() for path in sorted(_ROOT.glob("docs/**/*.md")))
    return {HOME: "README.md"} | {file[len("docs/") : -len(".md")]: file for file in files}


def address(name: str) -> str:
    """Relative to the dashboard's own, so that it holds under any sub-path."""
    return f"?manual={name}"


def page_html(name: str, static: str, images: str) -> str:
    """A whole page; an unknown name gives the first. The other two are addresses of folders."""
    known = name in pages()
    tokens = _parsed(pages()[name if known else HOME], images)
    source = (_ASSETS / "templates" / "manual.html").read_text("utf-8")
    return jinja2.Template(source, autoescape=True).render(
        title=_plain(tokens[1]),
        body=_MARKDOWN.renderer.render(tokens, _MARKDOWN.options, {}),
        menu=_menu(),
        here=address(name),
        home=address(HOME),
        missing=not known,
        static=static,
        version=__version__,
    )


def _parsed(file: str, images: str = "") -> list[Token]:
    """With anchors on the headings, and links that lead to this server."""
    tokens = _MARKDOWN.parse((_ROOT / file).read_text("utf-8"))
    names = {own: name for name, own in pages().items()}
    for at, token in enumerate(tokens):
        if token.type == "heading_open":
            words = re.sub(r"[^\w\- ]", "", _plain(tokens[at + 1]).lower())
            token.attrSet("id", words.replace(" ", "-"))
        for child in token.children or ():
            if child.type == "image":
                child.attrSet("src", f"{images}/{posixpath.basename(str(child.attrs['src']))}")
            elif child.type == "link_open" and "://" not in (href := str(child.attrs["href"])):
                path, mark, anchor = href.partition("#")
                target = posixpath.normpath(posixpath.join(posixpath.dirname(file), path))
                if target in names:
                    child.attrSet("href", address(names[target]) + mark + anchor)
                elif path:  # a file of the source code
                    child.attrs = {"title": target}
    return tokens


def _menu() -> list[tuple[str, list[tuple[str, str]]]]:
    """The README's last table: each row's heading, with its links' words and addresses."""
    rows: list[list[Token]] = []
    for token in _parsed(pages()[HOME]):
        if token.type == "tbody_open":
            rows = []
        elif token.type == "tr_open":
            rows.append([])
        elif token.type == "inline" and token.level > 2 and rows:
            rows[-1].append(token)
    return [(_plain(row[0]), _links(row[1])) for row in rows]


def _links(cell: Token) -> list[tuple[str, str]]:
    parts = cell.children or []
    found = [(parts[at + 1], link) for at, link in enumerate(parts) if "href" in link.attrs]
    return [
        (
            words.content if words.markup else words.content[:1].upper() + words.content[1:],
            str(link.attrs["href"]),
        )
        for words, link in found
    ]


def _plain(inline: Token) -> str:
    return "".join(child.content for child in inline.children or ())
