"""A Word document made of styles, so that a house style can be laid over it."""

import io
import zipfile
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import datetime
from typing import Any

import docx
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls
from docx.shared import Cm, Pt, RGBColor

from ewbacktest.report.cells import FOOTNOTE, MARK, Grid
from ewbacktest.report.charts import pictures
from ewbacktest.report.charts.chart import Chart
from ewbacktest.report.charts.svg import svg
from ewbacktest.report.charts.text import printable
from ewbacktest.report.outline import Reply
from ewbacktest.report.tables.declaration import Column
from ewbacktest.report.words.methods import formula_parts

_WIDTH, _LETTER = 16.0, 0.2
_FIGURE_PIXELS = 680
_NAVY, _GREY = RGBColor(0x12, 0x35, 0x5B), RGBColor(0x55, 0x5D, 0x66)
_RULE = 'w:val="single" w:space="0" w:sz="{}" w:color="{}"'
_TABLE_STYLE = f"""
<w:style {nsdecls("w")} w:type="table" w:customStyle="1" w:styleId="NoteTable">
<w:name w:val="Note Table"/><w:basedOn w:val="TableNormal"/>
<w:pPr><w:spacing w:before="40" w:after="40" w:line="240" w:lineRule="auto"/></w:pPr>
<w:rPr><w:sz w:val="18"/></w:rPr>
<w:tblPr><w:tblBorders><w:top {_RULE.format(8, _NAVY)}/><w:bottom {_RULE.format(8, _NAVY)}/>
<w:insideH {_RULE.format(4, "D5DAE0")}/></w:tblBorders></w:tblPr>
<w:tblStylePr w:type="firstRow"><w:rPr><w:b/></w:rPr>
<w:tcPr><w:shd w:val="clear" w:color="auto" w:fill="EEF4F9"/></w:tcPr></w:tblStylePr>
</w:style>"""
_Style = tuple[float, RGBColor | None, float, float]
"""Size, colour, and the space before and after, in points."""
_STYLES: dict[str, _Style] = {
    "Title": (22, _NAVY, 0, 6),
    "Subtitle": (11, _GREY, 0, 12),
    "Heading 1": (14, _NAVY, 16, 6),
    "Heading 2": (11.5, _NAVY, 10, 3),
    "Caption": (9.5, _NAVY, 10, 4),
    "Body Text": (10.5, None, 0, 6),
    "List Bullet": (10.5, None, 0, 6),
    "Footer": (8.5, _GREY, 0, 0),
    "Key Message": (13, _NAVY, 0, 6),
    "Formula": (10.5, None, 0, 4),
    "Figure": (10.5, None, 0, 6),
    "Source": (8.5, _GREY, 3, 6),
    "Command": (9.5, None, 0, 6),
}
_BRIEF: dict[str, _Style] = {
    "Title": (18, _NAVY, 0, 4),
    "Subtitle": (11, _GREY, 0, 8),
    "Heading 1": (12, _NAVY, 9, 3),
    "Caption": (9, _NAVY, 4, 3),
    "Body Text": (10, None, 0, 4),
    "List Bullet": (10, None, 0, 4),
    "Formula": (9.5, None, 0, 4),
    "Figure": (10, None, 0, 0),
    "Source": (8, _GREY, 2, 4),
}


def _element(tag: str, attributes: str = "", content: str = "") -> Any:
    return parse_xml(f"<w:{tag} {nsdecls('w')} {attributes}>{content}</w:{tag}>")


def _field(paragraph: Any, code: str, value: int) -> None:
    """A number that Word keeps up to date."""
    paragraph._p.append(
        _element("fldSimple", f'w:instr="{code}"', f"<w:r><w:t>{value}</w:t></w:r>")
    )


class Note:
    def __init__(self, title: str, subtitle: str, warning: str = "", brief: bool = False) -> None:
        """A ``brief`` one has smaller type and margins."""
        self._document, self._count = docx.Document(), Counter[str]()
        self._set_styles(_STYLES | _BRIEF if brief else _STYLES)
        page = self._document.sections[0]
        page.page_width, page.page_height = Cm(21), Cm(29.7)
        page.left_margin = page.right_margin = Cm((21 - _WIDTH) / 2)
        page.top_margin = page.bottom_margin = Cm(1.5 if brief else 2.2)
        page.footer_distance = Cm(0.7 if brief else 1.27)
        footer = page.footer.paragraphs[0]
        footer.add_run(" · ".join(filter(None, [warning, title, "page "])))
        _field(footer, "PAGE", 1)
        about = self._document.core_properties
        about.title, about.author, about.comments, about.last_modified_by = title, "", "", ""
        about.created = about.modified = datetime(2000, 1, 1)
        self.paragraph(title, "Title")
        self.paragraph(" · ".join(filter(None, [warning, subtitle])), "Subtitle")

    def _set_styles(self, sizes: Mapping[str, _Style]) -> None:
        styles = self._document.styles
        styles.element.append(parse_xml(_TABLE_STYLE))
        styles["Normal"].font.name = "Calibri"
        own = {name: styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH) for name in list(_STYLES)[-5:]}
        for name, (size, colour, before, after) in sizes.items():
            style = own.get(name) or styles[name]
            style.font.size, style.font.color.rgb = Pt(size), colour
            layout = style.paragraph_format
            layout.space_before, layout.space_after, layout.line_spacing = (
                Pt(before),
                Pt(after),
                1.05,
            )
            if name in own:
                style.base_style = styles["Normal"]
        own["Key Message"].font.bold = own["Formula"].font.italic = True
        own["Formula"].font.name, own["Formula"].paragraph_format.left_indent = "Cambria", Cm(1)
        own["Command"].font.name, own["Command"].paragraph_format.left_indent = "Consolas", Cm(1)
        styles["Caption"].paragraph_format.keep_with_next = True
        detail = styles.add_style("Detail", WD_STYLE_TYPE.CHARACTER).font
        detail.size, detail.color.rgb = Pt(8), _GREY

    def paragraph(self, text: str, style: str = "Body Text") -> Any:
        made = self._document.add_paragraph(printable(text))
        made._p.style = style.replace(" ", "")  # by name, every style would be searched each time
        self._count[MARK] += MARK in text
        return made

    def keep_with_next(self) -> None:
        self._document.paragraphs[-1].paragraph_format.keep_with_next = True

    def heading(self, text: str, level: int = 1) -> None:
        self.paragraph(text, f"Heading {level}")

    def text(self, sentences: Iterable[str]) -> None:
        if joined := " ".join(filter(None, sentences)):
            self.paragraph(joined)

    def bullets(self, items: Iterable[str]) -> None:
        for item in items:
            self.paragraph(item, "List Bullet")

    def answer(self, answer: Reply, headline: bool = False) -> None:
        if headline:
            self.paragraph(f"{answer.headline}.", "Key Message")
            self.text(answer.sentences)
        else:
            self.heading(answer.question, 2)
            self.lead_in(f"{answer.headline}.", " ".join(answer.sentences))
        self.bullets(answer.cautions)

    def lead_in(self, strong: str, text: str) -> None:
        """A paragraph that opens in bold."""
        paragraph = self.paragraph("")
        paragraph.add_run(printable(f"{strong} "), "Strong")
        paragraph.add_run(printable(text))
        self._count[MARK] += MARK in strong + text

    def formula(self, text: str) -> None:
        paragraph = self.paragraph("", "Formula")
        for level, part in formula_parts(text):
            font = paragraph.add_run(part).font
            if level:
                setattr(font, "subscript" if level == "_" else "superscript", True)

    def _caption(self, kind: str, text: str) -> None:
        self._count[kind] += 1
        caption = self.paragraph(f"{kind} ", "Caption")
        _field(caption, f"SEQ {kind}", self._count[kind])
        caption.add_run(printable(f". {text}"))

    def figure(self, chart: Chart | None) -> None:
        """Add a chart, with its title and note as text that can be edited."""
        if chart is None:
            return
        self._caption("Figure", chart.title)
        png = pictures.png(svg(replace(chart, title="", note=""), _FIGURE_PIXELS), 2)
        paragraph = self.paragraph("", "Figure")
        picture = paragraph.add_run().add_picture(io.BytesIO(png), Cm(_WIDTH))
        picture._inline.docPr.set("descr", printable(chart.title))
        if chart.note:
            paragraph.paragraph_format.keep_with_next = True
            self.paragraph(chart.note, "Source")

    def table(self, caption: str, found: Grid | None) -> None:
        if found is None or not found.rows:
            return
        self._caption("Table", caption)
        header, keys = _header(found.columns)
        table = self._document.add_table(0, len(header), "Note Table")
        table.autofit = False
        for column, width in zip(table.columns, _widths(header, found.rows), strict=True):
            column.width = Cm(width)
        for number, texts in enumerate([header, *found.rows]):
            row = table.add_row()
            row._tr.get_or_add_trPr().extend(
                map(_element, ["cantSplit"] if number else ["cantSplit", "tblHeader"])
            )
            together = len(found.rows) <= 14 and (
                number < len(found.rows) or bool(found.note or keys)
            )
            for cell, text, column in zip(row.cells, texts, found.columns, strict=True):
                self._fill(cell.paragraphs[0], text, column.numeric, together)
        self.paragraph(" ".join([*keys, found.note]), "Source")

    def _fill(self, paragraph: Any, text: str, numeric: bool, together: bool) -> None:
        main, _, detail = text.partition("\n")
        paragraph.add_run(printable(main))
        if detail:
            run = paragraph.add_run(f"\n{printable(detail)}")
            run._r.style, run.bold = "Detail", False
        if numeric:
            paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT
        paragraph.paragraph_format.keep_with_next = together or None
        self._count[MARK] += MARK in text

    def content(self) -> bytes:
        """The same run gives the same bytes, so the archive's dates are left out."""
        if self._count[MARK]:
            paragraphs = self._document.paragraphs
            footnote = self.paragraph(f"{FOOTNOTE}.", "Source")
            if paragraphs[-1]._p.style == "Command":  # what is to be done next has the last word
                heading = next(x for x in reversed(paragraphs) if x._p.style == "Heading1")
                heading._p.addprevious(footnote._p)
        dated, undated = io.BytesIO(), io.BytesIO()
        self._document.save(dated)
        with zipfile.ZipFile(dated) as source, zipfile.ZipFile(undated, "w") as target:
            for name in source.namelist():
                packing = zipfile.ZIP_STORED if name.endswith("png") else zipfile.ZIP_DEFLATED
                target.writestr(zipfile.ZipInfo(name), source.read(name), packing)
        return undated.getvalue()


def _header(columns: list[Column]) -> tuple[list[str], list[str]]:
    """The headings, and the explanations that are too long to stand in them."""
    labels = [column.label for column in columns]
    apart = [x for x in columns if len(x.about) > 24 and labels.count(x.label) == 1]
    header = [f"{x.label}\n{x.about}" if x.about and x not in apart else x.label for x in columns]
    return header, [f"{column.label}: {column.about}." for column in apart]


def _widths(header: list[str], rows: list[list[str]]) -> list[float]:
    """The columns' widths in centimetres. Each fits its longest word; long cells share the rest."""
    columns = list(zip(header, *rows, strict=True))
    words = [min(max(len(x) for text in own for x in [*text.split(), ""]), 16) for own in columns]
    least = [_LETTER * (max(count, 5) + 2) for count in words]
    lengths = [max(len(own[0]) / 4, *map(len, own[1:])) for own in columns]
    spare = max(_WIDTH - sum(least), 0)
    widths = [x + spare * n / sum(lengths) for x, n in zip(least, lengths, strict=True)]
    return [_WIDTH * width / sum(widths) for width in widths]
