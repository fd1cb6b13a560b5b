"""Parse XML without ever expanding an entity."""

from pathlib import Path
from xml.etree.ElementTree import Element, ParseError

from gwgbm_gui.errors import InputError
from gwgbm_gui.readers.containers.text import read_text


def parse_xml(path: Path) -> Element:
    """The root of an XML file, with namespaces taken off the tags."""
    from defusedxml import DefusedXmlException, ElementTree

    try:
        root: Element = ElementTree.fromstring(read_text(path).lstrip())
    except DefusedXmlException as error:
        raise InputError(
            f"{path}: declares XML entities, which are never expanded. Remove them."
        ) from error
    except ParseError as error:
        raise InputError(
            f"{path}: the XML is cut short or damaged ({error}). Copy it again."
        ) from error
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root
