"""Parsing XML safely, into elements that know their lines."""

from typing import Any
from xml.etree.ElementTree import Element, ParseError, TreeBuilder
from xml.parsers.expat import ErrorString

from wsparse.corpus.formats.sources import Document
from wsparse.errors import InputError

_LINE = "source line"  # an attribute that no file can have


class _Builder(TreeBuilder):
    """Builds elements without their namespaces, and notes the line of each."""

    expat: Any = None

    def start(self, tag: str, attributes: dict[str, str], /) -> Element:
        line = {_LINE: str(self.expat.CurrentLineNumber)}
        return super().start(tag.rpartition("}")[2], attributes | line)


def xml_root(document: Document) -> Element:
    """The document's root element. Entities are refused, as they can expand without bound."""
    from defusedxml import DefusedXmlException
    from defusedxml.ElementTree import DefusedXMLParser

    builder = _Builder()
    parser = DefusedXMLParser(target=builder)
    builder.expat, has_begun = parser.parser, False
    try:
        for line in document.lines:
            has_begun = has_begun or bool(line.strip())
            parser.feed(f"{line}\n" if has_begun else "")
        return parser.close()
    except ParseError as error:
        cause = f"this XML is broken: {ErrorString(error.code)}"
        raise InputError(cause, document.name, error.position[0]) from None
    except DefusedXmlException:
        cause = "this XML declares entities, which are not safe to expand"
        raise InputError(cause, document.name, builder.expat.CurrentLineNumber) from None


def line_of(element: Element) -> int:
    return int(element.attrib[_LINE])


def text_in(element: Element | None) -> str:
    """All the text inside an element, with single spaces; empty if there is no element."""
    return "" if element is None else " ".join("".join(element.itertext()).split())
