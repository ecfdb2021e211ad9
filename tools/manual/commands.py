"""A hook for MkDocs that writes the reference of the command line from the commands themselves."""

import html
import inspect

import click

from tnsim._cli import cli

PLACE = "<!-- tools/manual/commands.py puts the commands here. -->"


def on_page_markdown(markdown: str, **_: object) -> str:
    """Put a section for each command in the place that is marked for them."""
    if PLACE not in markdown:
        return markdown
    program = click.Context(cli, info_name="tnsim")
    sections = [
        section_of(click.Context(command, parent=program, info_name=name))
        for name, command in cli.commands.items()
    ]
    return markdown.replace(PLACE, "\n\n".join(sections))


def section_of(context: click.Context) -> str:
    """Return a command's heading, usage, help and table of options."""
    command = context.command
    usage = " ".join([context.command_path, *command.collect_usage_pieces(context)])
    rows = ["| Option | Meaning |", "|---|---|"]
    for parameter in command.params:
        if isinstance(parameter, click.Option) and (record := parameter.get_help_record(context)):
            flags, meaning = record
            spelt = plain(flags).replace("&#124;", " &#124; ")
            rows.append(f"| <code>{spelt}</code> | {plain(meaning)} |")
    parts = [
        f"## {context.command_path}",
        f"```sh\n{usage}\n```",
        *paragraphs_of(command.help),
        *paragraphs_of(command.epilog),
        "\n".join(rows),
    ]
    return "\n\n".join(parts)


def paragraphs_of(text: str | None) -> list[str]:
    """Split a help text. Click keeps the lines of a paragraph that begins with a backspace."""
    paragraphs = []
    for paragraph in inspect.cleandoc(text or "").split("\n\n"):
        first, _, rest = paragraph.partition("\n")
        paragraphs.append(f"```text\n{rest}\n```" if first.strip() == "\b" else plain(paragraph))
    return paragraphs


def plain(text: str) -> str:
    """Escape what HTML or Markdown would take for markup."""
    return html.escape(text, quote=False).translate(
        {ord(sign): f"&#{ord(sign)};" for sign in "|*["}
    )
