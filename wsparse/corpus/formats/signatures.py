"""Recognising the formats that have a signature, such as a fixed header, or a file suffix."""

import json
import re
from collections.abc import Sequence
from pathlib import PurePath

from wsparse.corpus.formats.conll_rows import COLUMNS, WORD_ID
from wsparse.corpus.formats.conllu import COLUMNS_DECLARATION
from wsparse.corpus.formats.lines import TAB
from wsparse.corpus.formats.transcripts.subtitles import CUE_TIMES
from wsparse.corpus.formats.transcripts.whisper import TSV_HEADING

_AS_TEXT = "save its text as plain text"
_AS_LEXICON = "is a dictionary, and not a text: give it as data.lexicon"
# The formats that are recognised but not read, each with its error message.
REFUSED = {
    "xml": "this XML is not FLEx's interlinear text or an ELAN file: export it as one of those, "
    "as a table or as plain text",
    "html": f"this is an HTML page: {_AS_TEXT}",
    "lift": f"this LIFT file {_AS_LEXICON}",
    "latex": f"this is a LaTeX document: {_AS_TEXT}",
    "yaml": f"this is a YAML file: {_AS_TEXT}",
    "toml": f"this is a TOML file: {_AS_TEXT}",
    "ass": "these are SubStation Alpha subtitles: save them as SRT or WebVTT",
    "praat": "this file of Praat's is no TextGrid: save the TextGrid as a text file",
}
_SIGNATURES = {
    "vtt": r"WEBVTT(\s|$)",
    "textgrid": r'(File type = )?"ooTextFile( short)?"\s+(Object class = )?"TextGrid"',
    "praat": r'(File type = )?"(ooTextFile|Praat chronological)',
    "chat": r"@(UTF8|Begin)\s*\n|@(Languages|Participants|Font|PID):|\*[A-Z0-9]{3}:\t",
    "whisper": rf"{TSV_HEADING}\s*\n",
    "latex": r"(%.*\n\s*)*+\\documentclass\b",
    "yaml": r"%YAML \d",
    "ass": r"\[Script Info\]\s*\n",
}
# A file that matches no format is judged by its suffix, so that the right reader reports its fault.
_SUFFIXES = {
    "whisper": ".json .jsonl",
    "xml": ".xml .tei .trs .exb",
    "html": ".html .htm .xhtml",
    "yaml": ".yaml .yml",
    "toml": ".toml",
    "latex": ".tex",
    "elan": ".eaf",
    "flex": ".flextext",
    "textgrid": ".textgrid",
    "chat": ".cha",
    "srt": ".srt",
    "vtt": ".vtt",
}
_XML_ROOTS = {"annotation_document": "elan", "lift": "lift", "html": "html"}
_XML_ROOT = re.compile(
    r"(?:\s*+<(?:\?.*?\?|!--.*?--|![^<>\[]*+(?:\[.*?\]\s*+)?)>)*+\s*+<([\w:.-]++)[\s/>]", re.DOTALL
)
_JSON_OBJECT = re.compile(r'(\[\s*+)*+\{\s*+"(?:[^"\\\n]|\\.)*+"\s*+:')
_CHARACTERS_NEEDED = 20_000


def format_by_signature(lines: Sequence[str]) -> str | None:
    """The format, or the key in `REFUSED`, whose signature the first lines have, if any."""
    if numbered := _numbered_format(lines):
        return numbered
    text = "\n".join([*(line[:_CHARACTERS_NEEDED] for line in lines), ""]).lstrip()
    text = text[:_CHARACTERS_NEEDED]
    for name, signature in _SIGNATURES.items():
        if re.match(signature, text):
            return name
    opening = text.split("\n", 2)
    if CUE_TIMES.match(opening[min(opening[0].strip().isdecimal(), len(opening) - 1)]):
        return "srt"
    if _is_json(text):
        return "whisper"  # its reader refuses any other JSON with a clear message
    if root := _XML_ROOT.match(text):
        is_flex = any("<interlinear-text" in line for line in lines)
        return _XML_ROOTS.get(root[1].lower(), "flex" if is_flex else None)
    return None


def is_xml(lines: Sequence[str]) -> bool:
    """Whether the file opens with a declaration, or with an element that has an end tag."""
    text = "\n".join(line[:_CHARACTERS_NEEDED] for line in lines).lstrip()
    if re.match(r"<(\?xml|!DOCTYPE)\b", text, re.IGNORECASE):
        return True
    return _XML_ROOT.match(text) is not None and re.search(r"</\w[\w:.-]*>|/>", text) is not None


def format_by_suffix(name: str) -> str | None:
    """The structured format that the suffix of a file's name stands for, if any."""
    suffix = PurePath(re.sub(r"\.(gz|xz|bz2)$", "", name.lower())).suffix
    return next((kind for kind, suffixes in _SUFFIXES.items() if suffix in suffixes.split()), None)


def _numbered_format(lines: Sequence[str]) -> str | None:
    """Recognise CoNLL-U and CoNLL-U Plus by their columns and ids, whatever the words are."""
    first = next((line for line in lines if line.strip()), "")
    rows = [line.split(TAB) for line in lines if line.strip() and line[0] != "#"]
    is_conllu = bool(rows) and all(
        len(row) == len(COLUMNS) and WORD_ID.fullmatch(row[0]) and not row[8].isdecimal()
        for row in rows  # a number in the ninth column is the PHEAD of CoNLL-X
    )
    declared = COLUMNS_DECLARATION.match(first)
    if declared and not (is_conllu and len(declared[1].split()) != len(COLUMNS)):
        return "conllu-plus"
    has_heads = is_conllu and all(row[6] == "_" or row[6].isdecimal() for row in rows)
    return "conllu" if has_heads else None


def _is_json(text: str) -> bool:
    """Whether the text starts as JSON does, and not as prose such as `[1] Once` does."""
    if _JSON_OBJECT.match(text):
        return True
    if not text.startswith(("[", "{")):
        return False
    try:
        rest = text[json.JSONDecoder().raw_decode(text)[1] :].strip()
    except json.JSONDecodeError as error:  # the first lines may end anywhere in it
        return len(text) - error.pos < 1_000 < error.pos
    except (RecursionError, ValueError):
        return True
    return not rest or rest.startswith(("[", "{"))
