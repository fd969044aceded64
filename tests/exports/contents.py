"""Read the exports back, with libraries other than those that wrote them where there is one."""

import io
import zipfile
from functools import cache
from html.parser import HTMLParser
from xml.etree import ElementTree

import openpyxl
import pandas as pd
from pptx import Presentation

from dashboard.exports.report import make_report
from dashboard.exports.slides import make_slides
from dashboard.exports.workbook import make_workbook

slides_of, report_of, workbook_of = cache(make_slides), cache(make_report), cache(make_workbook)


def slides(data):
    return list(Presentation(io.BytesIO(data)).slides)


def titles(data):
    return [slide.shapes.title.text for slide in slides(data)]


def paragraphs(slide):
    """All that is written on a slide: in its shapes, its tables and its charts, with their labels and keys."""
    trees = [slide._element]
    for shape in slide.shapes:
        if getattr(shape, "has_chart", False):
            drawings = [link.target_part for link in shape.chart.part.rels.values() if "UserShapes" in link.reltype]
            trees += [shape.chart._chartSpace, *(ElementTree.fromstring(part.blob) for part in drawings)]
    found = []
    for tree in trees:
        # A chart's label is written as several lines.
        labels = tree.findall(".//{*}rich")
        lines = labels or tree.findall(".//{*}p")
        found += [" ".join(text.text or "" for text in line.findall(".//{*}t")) for line in lines]
        found += dict.fromkeys(name.text or "" for name in tree.findall(".//{*}cat//{*}v"))
    return [" ".join(text.split()) for text in found if text.strip()]


def slide_text(slide):
    return " ".join(paragraphs(slide))


def notes(slide):
    return " ".join(slide.notes_slide.notes_text_frame.text.split())


def deck_text(data):
    """With the speaker notes."""
    return " ".join(f"{slide_text(slide)} {notes(slide)}" for slide in slides(data))


def every_part(data):
    """All the text in a zip, and in the zips within it, whether or not it is shown."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = [archive.read(name) for name in archive.namelist()]
    return " ".join(every_part(part) if part.startswith(b"PK") else part.decode(errors="replace") for part in parts)


class Page(HTMLParser):
    def __init__(self, data):
        super().__init__()
        self.tags, self.attributes, self._pieces = [], [], []
        self.feed(data.decode())
        self.text = " ".join(" ".join(self._pieces).split())

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes += attributes

    def handle_data(self, data):
        self._pieces.append(data)


def book(data):
    return openpyxl.load_workbook(io.BytesIO(data))


def sheet(data, name):
    heading, *rows = book(data)[name].values
    return pd.DataFrame(rows, columns=heading)
