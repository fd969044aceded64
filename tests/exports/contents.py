"""Read the exports back, with libraries other than those that wrote them where there is one."""

import io
import zipfile
from functools import cache
from html.parser import HTMLParser

import openpyxl
import pandas as pd
from pptx import Presentation

from dashboard.exports.report import make_report
from dashboard.exports.slides import make_slides
from dashboard.exports.workbook import make_workbook

slides_of, report_of, workbook_of = cache(make_slides), cache(make_report), cache(make_workbook)


def slides(data):
    return list(Presentation(io.BytesIO(data)).slides)


def slide_text(slide):
    frames = [shape.text_frame for shape in slide.shapes if shape.has_text_frame]
    tables = [shape.table for shape in slide.shapes if getattr(shape, "has_table", False)]
    frames += [cell.text_frame for table in tables for cell in table.iter_cells()]
    return " ".join(" ".join(frame.text for frame in frames).split())


def deck_text(data):
    return " ".join(map(slide_text, slides(data)))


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
