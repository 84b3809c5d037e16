"""XML as elements that know their line, without namespaces, entities or unbounded nesting."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.parsers.expat import ErrorString

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser, ParseError

from routing.errors import InputError
from topologies.files.limits import check_nesting, check_values

_LONG_NAMESPACE = re.compile(r"""xmlns[^\s=]{0,500}\s*=\s*("[^"]{501}|'[^']{501})""")


@dataclass(slots=True)
class Element:
    tag: str
    attributes: dict[str, str]
    line: int
    text: str = ""
    children: list["Element"] = field(default_factory=list)

    def all(self, tag: str) -> list["Element"]:
        return [child for child in self.children if child.tag == tag]

    def below(self, tag: str) -> Iterator["Element"]:
        """Such elements at any depth."""
        for child in self.children:
            if child.tag == tag:
                yield child
            yield from child.below(tag)

    def text_of(self, tag: str) -> str:
        return next((element.text for element in self.below(tag)), "")


def parse_xml(text: str) -> Element:
    check_values(max(map(text.count, "<=")))
    if _LONG_NAMESPACE.search(text):  # the parser would copy it into every tag
        raise InputError("an XML namespace is past the limit of 500 characters")
    tree = _TreeBuilder()
    try:
        tree.parser.feed(text)
        tree.parser.close()
    except DefusedXmlException:
        raise InputError("XML entities are not allowed", line=tree.line) from None
    except ParseError as error:
        cause = f"not valid XML: {ErrorString(error.code)}"
        raise InputError(cause, line=error.position[0]) from None
    return tree.document.children[0]


class _TreeBuilder:
    def __init__(self) -> None:
        self.parser = DefusedXMLParser(target=self)
        self._expat = self.parser.parser
        # Defaults declared in a DTD would be copied into every element, as entities are.
        self._expat.specified_attributes = True
        self.document = Element("", {}, 0)
        self._open: list[tuple[Element, list[str]]] = [(self.document, [])]

    @property
    def line(self) -> int:
        return int(self._expat.CurrentLineNumber)

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        check_nesting(len(self._open), self.line)
        element = Element(tag.rpartition("}")[2], attributes, self.line)
        self._open[-1][0].children.append(element)
        self._open.append((element, []))

    def data(self, text: str) -> None:
        self._open[-1][1].append(text)

    def end(self, _tag: str) -> None:
        element, texts = self._open.pop()
        element.text = "".join(texts).strip()
