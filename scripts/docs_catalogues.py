"""An MkDocs hook that fills the manual's catalogues from the registries."""

import natality


def curves():
    return "\n".join(
        f"## {row.model}\n\n{row.title}. {row.citation}.\n\n"
        f"- **Parameters:** `{row.parameters}`\n- **Formula:** `{row.formula}`\n- **Domain:** {row.domain}\n"
        for row in natality.models().itertuples()
    )


def examples():
    rows = [
        f"| `{row.example}` | {row.kind} | {row.description} | {row.source} |"
        for row in natality.examples().itertuples()
    ]
    return "\n".join(["| example | kind | what it holds | source |", "|---|---|---|---|", *rows])


def on_page_markdown(markdown, **_):
    return markdown.replace("<!-- curves -->", curves()).replace("<!-- examples -->", examples())
